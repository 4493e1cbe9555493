import threading

import pytest

from slantpath.drivers.keeper import MAX_FAILURES_IN_A_ROW, MAX_HUNG_CALLS, Keeper, MissedError
from slantpath.errors import InputError, UnavailableError


class Gadget:
    closed = False

    def check(self):
        pass

    def close(self):
        self.closed = True


def fail_with(error):
    def action(_):
        raise error

    return action


def test_a_failure_closes_the_device_and_the_next_call_opens_another():
    keeper = Keeper(Gadget, timeout_s=5)
    first = keeper.use(lambda gadget: gadget)

    with pytest.raises(UnavailableError, match="cable"):
        keeper.use(fail_with(OSError("cable")))

    assert first.closed
    assert keeper.use(lambda gadget: gadget) is not first


@pytest.mark.parametrize("kind", [InputError, MissedError])
def test_a_bad_request_or_a_miss_leaves_the_device_open(kind):
    keeper = Keeper(Gadget, timeout_s=5)
    first = keeper.use(lambda gadget: gadget)

    with pytest.raises(kind):
        keeper.use(fail_with(kind("not this time")))

    assert keeper.use(lambda gadget: gadget) is first


def test_a_device_that_cannot_be_opened_is_not_blamed_on_the_request():
    keeper = Keeper(lambda: fail_with(InputError("a bad file"))(None), timeout_s=5)

    with pytest.raises(UnavailableError, match="a bad file"):
        keeper.use(lambda gadget: gadget)


def test_calls_that_never_return_are_abandoned_and_at_last_ask_for_a_restart():
    keeper, released = Keeper(Gadget, timeout_s=0.2), threading.Event()
    for _ in range(MAX_HUNG_CALLS):
        assert keeper.reason_to_restart() is None
        with pytest.raises(UnavailableError, match="hangs"):
            keeper.use(lambda _: released.wait())

    assert "never returned" in keeper.reason_to_restart()
    released.set()


class Reads:
    """An action that fails while there is an `error`."""

    def __init__(self, error):
        self.error, self.count = error, 0

    def __call__(self, _gadget):
        self.count += 1
        if self.error:
            raise self.error


def fail(keeper, action, times=MAX_FAILURES_IN_A_ROW):
    for _ in range(times):
        with pytest.raises((UnavailableError, InputError)):
            keeper.use(action)


def problem(keeper):
    try:
        keeper.keep_open()
    except UnavailableError as error:
        return str(error)
    return None


@pytest.mark.parametrize("kind", [OSError, MissedError])
def test_reads_that_keep_failing_are_a_problem_until_the_keeper_itself_gets_one(kind):
    keeper, read = Keeper(Gadget, timeout_s=30, repeatable=True), Reads(kind("no frame"))
    for _ in range(MAX_FAILURES_IN_A_ROW):
        assert problem(keeper) is None
        fail(keeper, read, times=1)
        keeper.peek(lambda gadget: "a description is no read")
        fail(keeper, fail_with(InputError("nor is a bad request")), times=1)

    assert problem(keeper) == "the device answers, but keeps failing: no frame"
    read.error = None
    assert problem(keeper) is None


def test_failures_now_and_then_and_bad_requests_are_no_problem():
    keeper = Keeper(Gadget, timeout_s=30)
    for _ in range(3):
        keeper.use(Reads(None))
        fail(keeper, Reads(OSError("no frame")), MAX_FAILURES_IN_A_ROW - 1)
    fail(keeper, Reads(InputError("too long")))

    assert problem(keeper) is None


def test_a_slew_is_never_repeated_and_its_failures_are_forgotten_in_time(monkeypatch):
    keeper, slew = Keeper(Gadget, timeout_s=30), Reads(MissedError("blocked"))
    fail(keeper, slew)
    assert "blocked" in problem(keeper)

    with monkeypatch.context() as later:
        later.setattr("slantpath.drivers.keeper.FORGET_FAILURES_S", 0)
        assert problem(keeper) is None
    assert slew.count == MAX_FAILURES_IN_A_ROW
    keeper.use(Reads(None))
    assert problem(keeper) is None


def test_a_device_that_only_misses_is_opened_anew_once():
    opened = []
    keeper = Keeper(lambda: opened.append(Gadget()) or opened[-1], timeout_s=30)

    fail(keeper, Reads(MissedError("no frame")), times=10)

    assert [gadget.closed for gadget in opened] == [True, False]


def test_a_device_that_was_only_unplugged_works_as_soon_as_it_is_back():
    plug = Reads(OSError("unplugged"))
    keeper = Keeper(lambda: plug(None) or Gadget(), timeout_s=30)
    fail(keeper, Reads(None))

    plug.error = None

    assert problem(keeper) is None


def test_a_request_that_no_longer_suits_the_device_is_not_repeated_for_ever():
    keeper, read = Keeper(Gadget, timeout_s=30, repeatable=True), Reads(OSError("no scan"))
    fail(keeper, read)

    read.error = InputError("too short for this model")

    assert problem(keeper) is None
