"""A simple policy in the Gymnasium environment for energy management. It needs the extra hydrail[gym]."""

import gymnasium
import numpy as np

CHARGE_GAIN = 30.0  # each 1% of charge that is missing asks for 15% more of the fuel cell's power


def policy(seen):
    """Half power, more when the battery is low, and no cooling until the supervisor calls for it."""
    return np.array([-CHARGE_GAIN * seen["soc_over_end"], -1.0], np.float32).clip(-1, 1)


def episode(scenario, seed):
    """The sum of the rewards, and what the last step tells."""
    env = gymnasium.make("hydrail.gym:EnergyManagement-v0", scenario=scenario, ticks_per_step=4)
    names = env.unwrapped.observations
    observation, info = env.reset(seed=seed)
    total = 0.0
    terminated = False
    while not terminated:
        observation, reward, terminated, _, info = env.step(policy(dict(zip(names, observation, strict=True))))
        total += reward
    return total, info


if __name__ == "__main__":
    total, info = episode("starter", seed=1)
    print(f"Return {total:.3f}: a score of {info['score']:.3f} kg, and a penalty of {info['penalty']:.3f} kg")
