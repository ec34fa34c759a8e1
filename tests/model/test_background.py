"""Work on a second thread behaves as `map` does."""

import threading

import pytest

from mortframe.model.background import map_in_background


def test_the_steps_run_in_order_on_another_thread():
    found = list(map_in_background(lambda item: (item, threading.get_ident()), range(5)))
    assert [item for item, _ in found] == list(range(5))
    assert threading.get_ident() not in {thread for _, thread in found}


def test_no_step_follows_one_that_failed():
    begun = []

    def step(item):
        begun.append(item)
        return 1 / item

    with pytest.raises(ZeroDivisionError):
        list(map_in_background(step, [2, 0, 1]))
    assert begun == [2, 0]


def test_the_error_of_a_step_comes_before_that_of_a_later_item():
    with pytest.raises(ZeroDivisionError):
        list(map_in_background(lambda item: 1 / item, map(int, ["0", "x"])))


def test_closing_waits_for_the_step_under_way_and_starts_no_other():
    done = []
    results = map_in_background(done.append, range(9))
    next(results)
    results.close()
    assert done == [0, 1]
