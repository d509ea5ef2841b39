import io
import sys
import time

from arena.progress import progress


def test_off_a_terminal_there_is_a_plain_line_now_and_then(monkeypatch, capsys):
    clock = iter([0, 1, 2, 6, 7, 12])
    monkeypatch.setattr(time, "monotonic", lambda: next(clock))
    with progress(5000, "forecasts") as advance:
        for _ in range(5):
            advance(1000)
    monkeypatch.undo()
    assert capsys.readouterr().err == "3,000 of 5,000 forecasts, about 0:00:04 left\n"


def test_on_a_terminal_there_is_a_bar_with_the_time_left(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    monkeypatch.setenv("TERM", "xterm")
    with progress(10, "forecasts") as advance:
        advance(4)
    assert "4/10" in terminal.getvalue()
    assert "left" in terminal.getvalue()
