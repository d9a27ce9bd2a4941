"""The steady drag of a cylinder in a channel, over the Reynolds number."""

import kbc_gpu as kbc

drags: dict[int, float] = {}
print("Re  drag")
for re in (10, 15, 20, 30):
    # All simulations share the device that the first one opens.
    sim = kbc.Simulation("cylinder", n=41, re=re)
    sim.advance(round(60 * sim.time_unit))
    drags[re] = sim.statistics()["drag"]
    print(f"{re}  {drags[re]:.2f}")
