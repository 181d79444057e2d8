from collections import Counter
from random import Random

import numpy as np
import pytest

from app.model.window import ALREADY, ALWAYS, NEVER, Window
from app.schedule import timeline
from app.schedule.timeline import Steps, Timeline

WIDTH, TIMES = 3, 40


def level(table, column, instant):
    return sum(n for (at, its), n in table.items() if its == column and at <= instant)


@pytest.mark.parametrize("seed", range(10))
def test_peaks_and_series_equal_a_plain_table_however_the_blocks_fall(seed, monkeypatch):
    monkeypatch.setattr(timeline, "_LEAST_BLOCK_LIMIT", 1)
    rng, line, table, most_blocks = Random(seed), Timeline(WIDTH), Counter(), 0
    for _ in range(60):
        keys = [(rng.randrange(TIMES), rng.randrange(WIDTH)) for _ in range(rng.choice((1, 4, 30)))]
        steps = [(*key, rng.choice((-table[key], rng.randint(-9, 9)))) for key in keys]
        earlier, its_peak = line, line.peak(ALWAYS).tolist()
        if rng.random() < 0.7:
            line = line.adding(Steps(*np.array(steps).T))
            for at, column, change in steps:
                table[at, column] += change
        else:
            line = line.replacing(Steps(*np.array(steps).T))
            table = Counter({**table, **{(at, column): n for at, column, n in steps}})
        most_blocks = max(most_blocks, len(line.blocks))

        first, last = sorted(rng.sample(range(-1, TIMES + 1), 2))
        for window in (Window(first, last), Window(first, NEVER), Window(ALREADY, last), ALWAYS):
            instants = range(max(window.start, -2), min(window.end, TIMES + 1))
            expected = [max(level(table, c, at) for at in instants) for c in range(WIDTH)]
            assert line.peak(window).tolist() == expected
        for column, (times, levels) in line.series([2, 0]).items():
            assert levels.tolist() == [level(table, column, at) for at in times]
            assert len(times) == 1 + sum(bool(n) for (_, c), n in table.items() if c == column)
        assert earlier.peak(Window(ALREADY, NEVER - 1)).tolist() == its_peak
    assert most_blocks > 4
