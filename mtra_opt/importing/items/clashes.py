"""Items of which nobody may get two: those of one group, those that overlap in time, and one item in several places."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from mtra_opt.base.errors import InputError
from mtra_opt.base.text import quoted
from mtra_opt.importing.items.supplies import ItemTable
from mtra_opt.importing.job import Job
from mtra_opt.importing.tables.words import loosely

_CLOCK = r"(\d{1,2})(?:[:.h](\d\d)(?::\d\d)?|h)? ?(?:([ap])\.? ?m\.?)?"
_SPAN = re.compile(rf"{_CLOCK} ?(?:[-–—]|to) ?{_CLOCK}\Z", re.IGNORECASE)
_WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_LETTERS = {"M": 0, "Tu": 1, "T": 1, "W": 2, "Th": 3, "R": 3, "F": 4, "Sa": 5, "S": 5, "Su": 6, "U": 6}

# A type and an item.
Key = tuple[str, str]


class Meeting(NamedTuple):
    """In minutes from midnight."""

    day: str
    start: int
    end: int


class Timetable:
    """Collects the clashes in the tables of items of all types."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._groups: dict[tuple[str, str], list[Key]] = defaultdict(list)
        self._meetings: list[tuple[Meeting, Key]] = []

    def read(self, topic: str, items: ItemTable) -> None:
        job, table = self._job, items.table
        for column in job.stated(table, "clash"):
            job.assign(table, [column], "clash")
            for item, cell in zip(items.names, column.cells, strict=True):
                for group in filter(None, map(str.strip, cell.split(";"))) if cell in column.given else ():
                    self._groups[column.key, loosely(group)].append((topic, item))
        days, times = job.stated(table, "days"), job.stated(table, "hours")
        job.assign(table, [*days, *times], "days and hours")
        for index, item in enumerate(items.names) if days or times else ():
            day = " ".join(column.cells[index] for column in days if column.cells[index] in column.given)
            hours = " - ".join(column.cells[index] for column in times if column.cells[index] in column.given)
            if not (day or hours):
                job.warn(f"{quoted(item)} has no day or hours, so it clashes with nothing by time", table.file)
                continue
            place = table.place(index, (times or days)[0])
            if (days and not day) or (times and not hours):
                raise InputError(f"{quoted(item)} needs both its days and its hours, or neither", place)
            before, start, end = _hours(hours, place) if times else ("", 0, 24 * 60)
            for name in _days(f"{day} {before}", place) or [topic]:
                self._meetings.append((Meeting(name, start, end), (topic, item)))

    def clashes(self) -> Iterator[list[Key]]:
        """Intervals that overlap in pairs all hold the latest start among them, so those starts give every clash."""
        yield from self._groups.values()
        by_day = defaultdict(list)
        for meeting, key in self._meetings:
            by_day[meeting.day].append((meeting, key))
        for meetings in by_day.values():
            for moment in sorted({meeting.start for meeting, _ in meetings}):
                yield [key for meeting, key in meetings if meeting.start <= moment < meeting.end]


def _hours(text: str, place: str) -> tuple[str, int, int]:
    """What stands before a span such as `9:30-11` or `1:00 PM - 2:15 PM`, and its ends."""
    if not (span := _SPAN.search(text)):
        raise InputError(f"expected hours as in 9:00-10:30, or a column for each end; found {quoted(text)}", place)

    def minutes(hour: str, minute: str | None, half: str | None) -> int:
        return 60 * (int(hour) % 12 + 12 * (half.lower() == "p") if half else int(hour)) + int(minute or 0)

    end = minutes(*span.groups()[3:])
    start = minutes(span[1], span[2], span[3] or span[6])
    if start >= end and not span[3]:
        start = minutes(span[1], span[2], None)
    if not start < end <= 24 * 60:
        raise InputError(f"{quoted(text)} does not end after it starts; use the 24-hour clock, or AM and PM", place)
    return text[: span.start()], start, end


def _days(text: str, place: str) -> list[str]:
    """English days are known in any short form, as `Tue Thu`, `TR` or `Mon-Fri`.

    Other words are compared as they are.
    """
    found: list[str] = []
    for word in re.findall(r"[^\s,;/&+]+", re.sub(r" ?(?:[-–]| to ) ?", "-", text).replace(" and ", " ")):
        ends = [_weekday(end) for end in word.split("-")]
        if len(ends) == 2 and ends[0] is not None and ends[1] is not None:
            found += _WEEK[ends[0] : ends[1] + 1]
        elif len(ends) == 1 and ends[0] is not None:
            found.append(_WEEK[ends[0]])
        elif re.fullmatch(f"({'|'.join(_LETTERS)})+", word):
            found += [_WEEK[_LETTERS[letter]] for letter in re.findall("Tu|Th|Sa|Su|.", word)]
        elif word.isalpha() or re.fullmatch(r"\d{1,4}([-.]\d{1,2}[-.]\d{1,4})?", word):
            found.append(word.casefold())
        else:
            raise InputError(f"expected days as in 'Tue Thu', found {quoted(text.strip())}", place)
    if any(map(str.isdigit, found)) and not all(map(str.isdigit, found)):
        # `Day 1` and `2 March` name one day each.
        return [" ".join(found)]
    return list(dict.fromkeys(found))


def _weekday(word: str) -> int | None:
    key = word.casefold().rstrip(".")
    return next((k for k, day in enumerate(_WEEK) if key[1:] and f"{day}s".startswith(key)), None)


def same_items(sessions: Mapping[str, Mapping[str, str]]) -> Iterator[list[Key]]:
    """For `--not-twice`.

    `sessions` maps each type's items to what they are a session of, which is mostly themselves.
    """
    groups = defaultdict(list)
    for topic, items in sessions.items():
        for item, activity in items.items():
            groups[loosely(activity)].append((topic, item))
    return iter(groups.values())
