"""The threads that run tasks."""

import os
import signal
import threading
import time

import pytest

from crosscov_ci.matrix.pool import open_pool


def test_a_signal_that_another_thread_receives_ends_the_run(tmp_path):
    finished = tmp_path / "finished"

    def job(runner):
        time.sleep(0.2)  # Until the main thread waits.
        signal.pthread_kill(threading.get_ident(), signal.SIGINT)
        pool.workspace.run(["sh", "-c", 'sleep 20 && touch "$0"', finished], "wait")

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with open_pool(os.environ, 1, use_cache=False) as pool, pytest.raises(KeyboardInterrupt):
            pool.run_each([job])
    finally:
        signal.signal(signal.SIGINT, before)
    assert not finished.exists()
