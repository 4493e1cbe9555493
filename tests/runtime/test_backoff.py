from slantpath.runtime.backoff import Backoff


def test_the_delay_doubles_up_to_its_limit_and_starts_again_after_a_reset():
    backoff = Backoff(0.25, 5)
    assert [backoff.next_delay_s() for _ in range(7)] == [0.25, 0.5, 1, 2, 4, 5, 5]

    backoff.reset()
    assert [backoff.next_delay_s() for _ in range(2)] == [0.25, 0.5]
