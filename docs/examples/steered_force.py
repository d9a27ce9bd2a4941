"""Steers the force between steps, until a channel carries a given flux."""

import kbc_gpu as kbc

HEIGHT, MEAN_SPEED = 24, 0.02

sim = kbc.Simulation(flow="rest", nx=16, ny=HEIGHT, nu=0.1, bottom="wall", top="wall")
force = 1e-5
for _ in range(20):
    sim.set_force([force, 0])
    sim.advance(2000)
    share = float(sim.field("velocity")[..., 0].mean()) / MEAN_SPEED
    print(f"step {sim.step:5}: {share:6.1%} of the flux")
    if abs(share - 1) < 1e-3:
        break
    force /= share

print(f"It takes a force of {force:.3e}; Poiseuille's law gives {12 * sim.nu * MEAN_SPEED / HEIGHT**2:.3e}.")
