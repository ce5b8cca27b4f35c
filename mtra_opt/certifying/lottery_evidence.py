"""The kinds of evidence about lotteries, as they are written. docs/research/certificates.md gives their meaning."""

from typing import Literal, TypedDict

from mtra_opt.base.documents import Json


class Product(TypedDict):
    kind: Literal["product"]


class JointLottery(TypedDict):
    kind: Literal["lottery"]
    lottery: list[Json]


class LotteryChanges(TypedDict):
    kind: Literal["lottery-changes"]
    bundles: list[list[str]]
    weights: list[str]
    changes: list[str]


class LotteryByType(TypedDict):
    kind: Literal["lottery-by-type"]
    lotteries: dict[str, list[Json]]


class SeparatingWeights(TypedDict):
    kind: Literal["separating-weights"]
    agents: list[str]
    weights: list[Json]


class OverflowLottery(TypedDict):
    kind: Literal["overflow-lottery"]
    lottery: list[Json]
    expected_overflow: str
    penalty: str
    weights: list[Json]


LotteryEvidence = Product | JointLottery | LotteryChanges | LotteryByType | SeparatingWeights | OverflowLottery
