"""What a log shows while a long run goes on."""

import io
import time

from crosscov_ci.cli.display import progress_lines


def test_a_long_run_says_how_far_it_is_and_a_short_one_says_nothing():
    short, long = io.StringIO(), io.StringIO()
    with progress_lines(short, 60), progress_lines(long, 0.01) as progress:
        progress("cells", 2, 4)
        while "cells" not in long.getvalue():
            time.sleep(0.01)
    assert long.getvalue().endswith(" s: cells, 2 of 4 done\n")
    assert not short.getvalue()
