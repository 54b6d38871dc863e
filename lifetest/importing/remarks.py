"""Faults and warnings that know their place in a file."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from lifetest.errors import Fault, Refused


@dataclass(frozen=True, order=True, slots=True)
class Remark:
    """`row` is numbered as a spreadsheet shows it. `column` is the file's own heading, or blank for a whole row."""

    row: int
    column: str
    message: str

    def __str__(self) -> str:
        return f"row {self.row}, {self.column}: {self.message}" if self.column else f"row {self.row}: {self.message}"


class FileRefused(Refused):
    """The file has faults, each of which has a place in it."""

    def __init__(self, remarks: Iterable[Remark]) -> None:
        self.remarks = sorted(set(remarks))
        super().__init__(Fault("", str(remark), remark) for remark in self.remarks)


@dataclass
class Remarks:
    """Collects remarks about fields, under the headings that the file gives them."""

    headings: Mapping[str, str]
    faults: list[Remark] = field(default_factory=list)
    warnings: list[Remark] = field(default_factory=list)

    def fault(self, row: int, name: str, message: str) -> None:
        self.faults.append(Remark(row, self.headings.get(name, name), message))

    def warn(self, row: int, name: str, message: str) -> None:
        self.warnings.append(Remark(row, self.headings.get(name, name), message))

    def copy(self) -> "Remarks":
        return Remarks(self.headings, list(self.faults), list(self.warnings))
