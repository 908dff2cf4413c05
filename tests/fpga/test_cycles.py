import pytest

from ritornello.errors import InputError
from ritornello.fpga.design import Timing, as_printed

# Tables 1 and 3 of Schmidt, West and Kim: first frame (us), three and thirty seconds (ms).
TABLES = {
    (1123, 1): ["14.04", "3.316", "33.08"],
    (1123, 17): ["14.04", "0.206", "1.953"],
    (2048, 1): ["25.60", "3.328", "33.09"],
    (2048, 6): ["25.60", "0.576", "5.536"],
    (2560, 1): ["32.00", "3.334", "33.10"],
    (2560, 6): ["32.00", "0.582", "5.542"],
}
LATER_FRAMES = {1: "6.400", 17: "0.376"}


@pytest.mark.parametrize(("latency", "engines"), TABLES)
def test_every_printed_cell_follows_at_44100_hz(latency, engines):
    first, later, three, thirty = map(
        as_printed, Timing(latency=latency, engines=engines).row(rate=44100).values()
    )
    assert [first, three, thirty] == TABLES[latency, engines]
    if engines in LATER_FRAMES:
        assert later == LATER_FRAMES[engines]


def test_the_rate_of_a_23_ms_frame_halves_the_printed_time():
    assert Timing(latency=1123).clip(30, rate=22050) == pytest.approx(33.08e-3 / 2, rel=1e-3)


def test_frames_come_out_in_rounds_of_the_engines():
    assert [Timing(latency=100, engines=3).cycles(n) for n in range(5)] == [0, 100, 100, 100, 612]
    with pytest.raises(InputError, match="engine"):
        Timing(latency=100, engines=0)
