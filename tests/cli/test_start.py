"""What the process is given before any command runs."""

import io
import sys

import pytest

from cli import processor, start


@pytest.mark.parametrize(
    ("page", "expected"),
    [
        ("cp1252", "Cerpadlo é: -1.5 ± 0.2 k€, <= 5 m³, ??"),
        ("cp437", "Cerpadlo é: -1.5 ± 0.2 kEUR, ≤ 5 m^3, ??"),
        ("utf-8", "Čerpadlo é: −1.5 ± 0.2 k€, ≤ 5 m³, 水泵"),
    ],
)
def test_redirected_output_keeps_its_meaning_in_any_code_page(monkeypatch, page, expected):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(file := io.BytesIO(), page))
    monkeypatch.setattr(sys, "stderr", io.StringIO())
    monkeypatch.setattr("cli.app.run", lambda: print("Čerpadlo é: −1.5 ± 0.2 k€, ≤ 5 m³, 水泵"))
    with pytest.raises(SystemExit):
        start.main()
    sys.stdout.flush()
    assert file.getvalue().decode(page).strip() == expected


@pytest.mark.skipif(sys.platform == "win32", reason="Windows is asked directly")
@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("flags : fpu sse sse2 pni", processor.TOO_OLD),
        ("flags : fpu sse sse2 sse4_1 sse4_2 popcnt", 0),
        ("Features : fp asimd", 0),
    ],
    ids=["too old", "no AVX2", "Arm"],
)
def test_a_processor_that_is_too_old_is_explained(monkeypatch, tmp_path, line, status):
    (report := tmp_path / "cpuinfo").write_text(f"processor : 0\n{line}\n")
    monkeypatch.setattr(processor, "_LINUX_REPORT", report)
    monkeypatch.setattr(start, "_prepare_streams", lambda: None)
    monkeypatch.setattr("cli.app.run", lambda: 0)
    with pytest.raises(SystemExit) as ended:
        start.main()
    assert ended.value.code == status
