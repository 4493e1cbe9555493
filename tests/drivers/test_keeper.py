import threading

import pytest

from slantpath.drivers.keeper import MAX_HUNG_CALLS, Keeper, MissedError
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
