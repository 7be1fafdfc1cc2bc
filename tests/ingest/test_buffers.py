import gc
import weakref

from spicinet.ingest.buffers import from_buffer


def test_a_view_of_a_memoryview_in_a_cycle_is_collected_without_a_crash():
    memory = memoryview(bytearray(64)).cast("d")
    cycle = [memory, from_buffer("double[]", memory)]
    cycle.append(cycle)
    is_alive = weakref.ref(memory)
    del memory, cycle
    gc.collect()
    assert is_alive() is None
