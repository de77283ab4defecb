"""Write a document to its files."""

import re
import unicodedata
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from symstab.errors import ComputationError, InputError
from symstab.files import replacing, write_text
from symstab.report import pdf
from symstab.report.document import Document
from symstab.report.formats.html import to_html
from symstab.report.formats.latex import to_latex
from symstab.report.formats.templates import Folder

SUFFIXES = (".tex", ".pdf", ".html", ".htm")
_OUR_MARK = b"% Written by symstab"


@dataclass(frozen=True)
class Target:
    """A file, or a folder for every format."""

    path: Path
    # The path was not given, but made from the name.
    default: bool
    name: str
    fragment: bool = False
    templates: Folder = None

    @property
    def is_folder(self) -> bool:
        return self.default or self.path.is_dir() or not self.path.suffix

    def check(self) -> None:
        """Refuse now what would fail after the computing."""
        suffix = self.path.suffix.lower()
        if self.path.is_dir() and suffix in SUFFIXES:
            raise InputError(f"cannot write {self.path}: it is a folder")
        if not self.is_folder and suffix not in SUFFIXES:
            raise InputError(
                f"cannot write {self.path}: a report is .tex, .pdf or .html, or a folder for all three"
            )
        if self.fragment and suffix == ".pdf":
            raise InputError("a fragment is part of another document, so it is .tex or .html, not .pdf")
        for folder in [self.path] * self.is_folder + list(self.path.parents):
            if folder.exists() and not folder.is_dir():
                raise InputError(f"cannot write {self.path}: {folder} is a file, not a folder")


@dataclass(frozen=True)
class Written:
    """The files that a report was written to."""

    files: tuple[Path, ...]
    # Why there is no PDF, if there was to be one; and whether that is a failure.
    remark: str = ""
    failed: bool = False


def write(document: Document, target: Target) -> Written:
    """Write the document in the format, or the formats, that the target asks for."""
    suffix = target.path.suffix.lower()
    if target.is_folder:
        return _write_all(document, target)
    if suffix == ".tex":
        return Written((_Latex.of(document, target, target.path).save(),))
    if suffix != ".pdf":
        write_text(target.path, _html(document, target))
        return Written((target.path,))
    latex = _Latex.of(document, target, _free_source(target.path))
    if problem := latex.compile_to(target.path):
        return Written((latex.save(),), f"{problem} The source is in {latex.path}.", failed=True)
    return Written((target.path,))


def _write_all(document: Document, target: Target) -> Written:
    source, page, printed = (target.path / f"{target.name}{suffix}" for suffix in (".tex", ".html", ".pdf"))
    latex, html = _Latex.of(document, target, source), _html(document, target)
    write_text(page, html)
    files = (latex.save(), page)
    if target.fragment:
        return Written(files)
    problem = latex.compile_to(printed)
    return Written(files, problem, failed=pdf.has_tex()) if problem else Written((*files, printed))


def _html(document: Document, target: Target) -> str:
    return to_html(document, "fragment" if target.fragment else "document", target.templates)


@dataclass(frozen=True)
class _Latex:
    """The LaTeX source of a document, its path, and the pictures that it includes."""

    path: Path
    source: str
    pictures: dict[str, bytes]

    @classmethod
    def of(cls, document: Document, target: Target, path: Path) -> "_Latex":
        # Named after the model and not the file, so that the source is the same under any name.
        folder = f"{slug(target.name)}-figures"
        source = to_latex(document, folder, target.fragment, target.templates, slug(target.name))
        return cls(path, source, {f"{folder}/{f.label}.pdf": f.picture("pdf") for f in document.figures})

    def save(self) -> Path:
        for name, data in self.pictures.items():
            _write_bytes(self.path.parent / name, data)
        write_text(self.path, self.source)
        return self.path

    def compile_to(self, path: Path) -> str:
        """What went wrong, or nothing."""
        if not pdf.has_tex():
            return pdf.HOW_TO_GET_TEX
        try:
            _write_bytes(path, pdf.compiled(self.source, self.pictures)[0])
        except ComputationError as error:
            return str(error)
        return ""


def _write_bytes(path: Path, data: bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(data)


def _free_source(printed: Path) -> Path:
    """Where the source of a PDF may go. Nobody asked for that file, so it must not replace one of the user's."""
    names = (printed.with_name(f"{printed.stem}{f'-{k}' if k > 1 else ''}.tex") for k in count(1))
    return next(p for p in names if not p.exists() or (p.is_file() and p.read_bytes().startswith(_OUR_MARK)))


def slug(name: str) -> str:
    """A name in ASCII letters, digits and hyphens, for a file or a label.

    >>> slug("Räuber & Beute"), slug("魚")
    ('Rauber-Beute', 'model')
    """
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return "-".join(re.findall(r"[A-Za-z0-9]+", plain))[:60].strip("-") or "model"
