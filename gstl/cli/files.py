"""The files of a run. Its outputs take their places together, once all are whole, and never the place of an input."""

from pathlib import Path

from gstl.io.drafts import Transaction, is_same_file, replacing
from gstl.io.paths import is_stream
from gstl.io.side_files import side_files


class Files(Transaction):
    def __init__(self) -> None:
        super().__init__()
        self.outputs: list[Path] = []

    def to_read(self, path: Path) -> Path:
        if any(is_same_file(path, output) for output in self.outputs):
            raise ValueError(f"{path} is both read and written. Give the output another name")
        self.inputs += [path, *filter(Path.is_file, side_files(path))]
        return path

    def claim(self, path: Path) -> None:
        """Check now, before the work, that this output can be written."""
        if any(is_same_file(path, other) for other in self.inputs):
            raise ValueError(f"{path} is both read and written. Give the output another name")
        if any(is_same_file(path, other) for other in self.outputs):
            raise ValueError(f"{path} is the name of two outputs")
        if not is_stream(path):
            with Transaction(is_trial=True), replacing(path):
                pass
        self.outputs.append(path)
