from qccp_bnb.search.cluster import sizing


def test_small_subproblems_are_sent_together_while_there_are_enough():
    sizes, done = sizing.Sizing(), 10**12
    sizes.learn(sizing.LEAST_TASK // 10)
    assert sizes.work(5, done, waiting=1000, threads=2) == sizing.LEAST_TASK and sizes.dives == 10
    assert sizes.work(5, done, waiting=1, threads=2) == 5 and sizes.dives == 1


def test_a_task_is_allowed_longer_where_tasks_are_large_or_have_been_slow(monkeypatch):
    large, slow = sizing.Sizing(), sizing.Sizing()
    assert large.allowance == sizing.LEAST_ALLOWANCE
    slow.learn_round_trip(1000.0)
    assert slow.allowance > 100
    monkeypatch.setattr(sizing, "LEAST_TASK", 20 * 10**9)
    large.work(5, 10**15, waiting=1000, threads=2)
    assert large.allowance > 40
