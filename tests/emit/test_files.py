import errno
import os
import subprocess
import sys

import pytest

from derive.emit.files import MARK, Destination, module_name
from derive.errors import InputError

PDF = b"%PDF-1.4\nstartxref\n9\n%%EOF\n"


def output(word, figure="a.pdf"):
    texts = dict.fromkeys((".py", ".tex", ".json"), f"{MARK}\n{word}")
    return texts | {".pdf": PDF, f"figures/{figure}": PDF + word.encode()}


def snapshot(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("stem", "name"),
    [("lv", "lv"), ("modèle", "modèle"), ("mon modèle-2", "mon_modele_2"), ("2d", "model_2d"), ("class", "class_")]
    + [("__init__", "model_init"), ("+", "model"), ("random", "random_"), ("numpy", "numpy_")],
)
def test_module_names(stem, name):
    assert module_name(stem) == name


def test_new_output_replaces_ours_and_spares_the_users(tmp_path):
    destination = Destination(tmp_path, "my model")
    destination.write(output("old"))
    (destination.figures / "sketch.pdf").write_bytes(PDF)
    destination.write(output("new", "b.pdf"))
    found = snapshot(tmp_path)
    assert set(found) == {"my_model.py", "my model.tex", "my model.json", "my model.pdf"} | {
        "figures/my model/b.pdf",
        "figures/my model/sketch.pdf",
    }
    assert found["my model.tex"].endswith(b"new")
    assert found["my model.pdf"].endswith(b"startxref\n9\n%%EOF\n")


@pytest.mark.parametrize("name", ["m.py", "m.tex", "m.json", "m.pdf", "figures/m/a.pdf", "figures"])
def test_a_users_file_is_never_overwritten(tmp_path, name):
    (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / name).write_text(f"one\ntwo\nthree\n{MARK}" + "." * 200)
    before = snapshot(tmp_path)
    with pytest.raises(InputError, match="--out"):
        Destination(tmp_path, "m").write(output("new"))
    assert snapshot(tmp_path) == before


@pytest.mark.skipif(sys.platform == "win32", reason="links need privileges")
@pytest.mark.parametrize("link", ["figures", "failed"])
def test_nothing_is_written_outside_the_folder(tmp_path, link):
    out, elsewhere = tmp_path / "out", tmp_path / "elsewhere"
    out.mkdir()
    elsewhere.mkdir()
    (out / link).symlink_to(elsewhere)
    with pytest.raises(InputError, match="leads out"):
        Destination(out, "m").write(output("new"), failed=link == "failed")
    with pytest.raises(InputError, match="Rename"):
        Destination(out, "..").write(output("new"))
    with pytest.raises(ValueError, match="no output file"):
        Destination(out, "m").write({"figures/../../x.pdf": PDF})
    assert snapshot(tmp_path) == {}


def test_a_failed_check_is_written_aside_until_the_next_good_run(tmp_path):
    destination = Destination(tmp_path, "m")
    destination.write(output("good"))
    before = snapshot(tmp_path)
    folder = destination.write(output("bad"), failed=True)
    assert (folder / "m.tex").read_text().endswith("bad")
    assert snapshot(tmp_path).items() > before.items()
    destination.write(output("good"))
    assert snapshot(tmp_path) == before
    assert not folder.exists()


@pytest.mark.parametrize("function", ["fsync", "replace"])
@pytest.mark.parametrize("fault", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()], ids=repr)
def test_a_fault_half_way_leaves_the_earlier_output(tmp_path, monkeypatch, function, fault):
    destination = Destination(tmp_path, "m")
    destination.write(output("old"))
    before, real, calls = snapshot(tmp_path), getattr(os, function), []

    def third_call_fails(*arguments):
        calls.append(arguments)
        if len(calls) == 3:
            raise fault
        return real(*arguments)

    monkeypatch.setattr(os, function, third_call_fails)
    with pytest.raises(InputError if isinstance(fault, OSError) else KeyboardInterrupt):
        destination.write(output("new"))
    assert snapshot(tmp_path) == before


def test_what_a_killed_writer_left_is_swept(tmp_path):
    with subprocess.Popen([sys.executable, "-c", ""]) as gone:
        leftover = tmp_path / f".derive-staging-{gone.pid}"
    leftover.mkdir()
    Destination(tmp_path, "m").write(output("new"))
    assert not leftover.exists()


def test_earlier_figures_and_pdf_are_removed_but_not_the_users(tmp_path):
    destination = Destination(tmp_path, "m")
    texts = dict.fromkeys((".py", ".tex", ".json"), MARK)
    destination.write(output("old"))
    destination.write(texts)
    assert set(snapshot(tmp_path)) == {"m.py", "m.tex", "m.json"}
    (tmp_path / "m.pdf").write_bytes(PDF)
    destination.write(texts)
    assert (tmp_path / "m.pdf").read_bytes() == PDF
