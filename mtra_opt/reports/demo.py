"""The main job on a made-up seminar: solve, certify, verify and draw."""

from mtra_opt.base.documents import FORMAT_VERSION, Json
from mtra_opt.certifying.certify import certify
from mtra_opt.certifying.results import Certificate
from mtra_opt.drawing.draw import draw
from mtra_opt.mechanisms.registry import solve
from mtra_opt.user_objects.display import MAX_SHOWN_ROWS, Block, Displayable
from mtra_opt.user_objects.reading import read_instance
from mtra_opt.verification import verify

SEMINAR = {
    "types": {"topic": ["Auctions", "Matching", "Voting"], "slot": ["Mon", "Wed", "Fri"]},
    "agents": {
        "Ann": {
            "importance": "topic > slot",
            "orders": {"topic": "Auctions > Matching > Voting", "slot": "Mon > Wed > Fri"},
        },
        "Ben": {
            "importance": "topic > slot",
            "orders": {"topic": "Auctions > Matching > Voting", "slot": "Mon > Fri > Wed"},
        },
        "Cleo": {
            "importance": "slot > topic",
            "orders": {"topic": "Auctions > Matching > Voting", "slot": "Wed > Fri > Mon"},
        },
    },
}


class Demo(Displayable):
    def __init__(self) -> None:
        self.instance = read_instance(SEMINAR)
        self.divisible = certify(solve(self.instance, "mps"))
        self.certificate: Certificate = certify(
            solve(self.instance, "lexips"), "sd-efficient,sd-envy-free,decomposable"
        )
        self.checks = [verify(self.divisible), verify(self.certificate)]
        self.draw = draw(self.certificate.assignment, "spring seminar")

    def to_dict(self) -> Json:
        return {
            "format_version": FORMAT_VERSION,
            "instance": self.instance.to_dict(),
            "verdicts": {"mps": self.divisible.verdicts, "lexips": self.certificate.verdicts},
            "valid": all(self.checks),
            "draw": self.draw.to_dict(),
        }

    def blocks(self, most: int | None = MAX_SHOWN_ROWS) -> list[Block]:
        return [
            "Three students each need one seminar topic and one time slot.",
            *self.instance.blocks(),
            "1. With MPS, everyone eats her best available bundle at the same speed.",
            *self.divisible.assignment.blocks(),
            *self.divisible.blocks(),
            "2. A talk cannot be split, so the shares must be a lottery. LexiPS gives one.",
            *self.certificate.assignment.blocks(),
            *self.certificate.blocks(),
            f"3. The verifier, which uses no solver, accepts {sum(map(bool, self.checks))} of the 2 certificates.",
            "4. A public seed draws the allocation, so anyone can repeat the draw.",
            *self.draw.blocks(),
        ]
