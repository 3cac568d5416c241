"""`cancel` ends one job in good order. `stop` ends everything, and says what that was."""

from tests.support.virtual_time import elapse, until


async def test_it_ends_that_job_alone_and_following_carries_on(demo):
    await demo.send("rig", "follow").done()
    await demo.send("dipole", "follow").done()
    turn, other = demo.send("quad", "point", 170), demo.send("larae", "point", 100)
    await turn.says("turning")
    result = await demo.send("quad", "cancel").done()
    assert result == {"ended": [{"name": "quad", "verb": "point"}]}
    await turn.failed("stopped")
    at = demo.world.rotators["tower"].position
    await other.done()
    assert demo.world.rotators["tower"].position == at and demo.state("quad")["target"] is None
    assert demo.state("rig")["following"] and demo.state("dipole")["following"]


async def test_a_tune_is_unkeyed_and_put_back_whichever_name_is_given(demo):
    await demo.send("dipole", "follow").done()
    for name in ("dipole", "rig", "atu", "station"):
        tune = demo.send("dipole", "tune", target_swr=1)
        await until(lambda: demo.radio.keyed)
        await demo.send(name, "cancel").done()
        assert demo.is_given_back() and demo.state("dipole")["following"]
        await tune.failed("stopped")


async def test_with_nothing_to_end_it_touches_nothing(demo):
    turn = demo.send("quad", "point", 30)
    assert await demo.send("quad", "cancel", "scan").done() == {"ended": []}
    assert await demo.send("dipole", "cancel").done() == {"ended": []}
    await turn.done()
    assert await demo.send("quad", "cancel").done() == {"ended": []}
    assert demo.state("quad")["target"] == 30


async def test_a_steer_cancelled_as_it_takes_over_leaves_no_motor_running(demo):
    await demo.send("quad", "point", 170).says("turning")
    newer, cancel = demo.send("quad", "point", 160), demo.send("quad", "cancel")
    await cancel.done()
    await newer.failed("stopped")
    at = demo.world.rotators["tower"].position
    await elapse(3)
    assert demo.world.rotators["tower"].position == at and demo.state("quad")["target"] is None


async def test_a_move_that_waits_for_receive_is_dropped_and_the_over_goes_on(demo):
    demo.key()
    select = demo.send("foursquare", "select", "SW")
    await select.says("waiting")
    await demo.send("foursquare", "cancel").done()
    assert demo.radio.keyed
    demo.key(False)
    await elapse(3)
    assert demo.nothing_moved()


async def test_it_fails_if_the_mast_cannot_be_reached(demo):
    await demo.send("quad", "point", 170).says("turning")
    await demo.fault("tower", "silence")
    assert "tower may not have stopped" in await demo.send("quad", "cancel").failed("offline")


async def test_a_stop_lists_all_that_it_ended(demo):
    await demo.send("rig", "follow").done()
    await demo.send("dipole", "follow").done()
    await demo.send("quad", "point", 170).says("turning")
    result = await demo.send("station", "stop").done()
    ended = {(each["name"], each["verb"]) for each in result["ended"]}
    assert ended == {("quad", "point"), ("rig", "follow"), ("dipole", "follow")}
    assert result["transmitting"] == []
    assert (await demo.send("station", "stop").done())["ended"] == []
