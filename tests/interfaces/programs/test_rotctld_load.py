"""Many rotctld clients at once."""

import asyncio


async def test_clients_that_all_talk_at_once_are_each_answered_in_order(tracked, connect):
    await tracked()
    clients = [await connect() for _ in range(8)]
    for client in clients:
        client.writer.write(b"_\np\n" * 200 + b"q\n_\n")
    heard = await asyncio.gather(*(client.reader.readexactly(200 * 24) for client in clients))
    for client, replies in zip(clients, heard, strict=True):
        assert replies.splitlines()[::3] == [b"stationd quad"] * 200
        assert await client.is_hung_up_on()
