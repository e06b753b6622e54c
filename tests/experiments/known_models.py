"""Plain Mesa models with known answers. They use nothing of mesa-tipping."""

import math

import mesa
from mesa.discrete_space import CellAgent, OrthogonalMooreGrid

FOLD = 2 / math.sqrt(27)  # of Well, at plus and minus this drive

# Each passes one half at 0, in a rise about 1 wide.
CURVES = {
    "logistic": lambda z: (1 + math.tanh(2 * z)) / 2,
    "step": lambda z: float(z > 0),
    "lopsided": lambda z: 1 - 0.5 ** math.exp(min(3 * z, 50)),
    "from 0.2 to 0.8": lambda z: 0.5 + 0.3 * math.tanh(3 * z),
}


class Collecting(mesa.Model):
    """Keeps its arguments as attributes, and collects the named ones after each `move`."""

    def __init__(self, rng, reporters, **attributes):
        super().__init__(rng=rng)
        vars(self).update(attributes)
        self.datacollector = mesa.DataCollector({name: name for name in reporters})
        self.datacollector.collect(self)

    def step(self):
        self.move()
        self.datacollector.collect(self)


class Coin(Collecting):
    """Is `hit` with a chance that passes one half at `threshold`; falling, if `width` < 0."""

    def __init__(self, x=0.0, threshold=0.5, width=0.05, curve="logistic", rng=None):
        super().__init__(rng, ["hit"], hit=False, chance=CURVES[curve]((x - threshold) / width))

    def move(self):
        self.hit = self.random.random() < self.chance


class Fragile(Collecting):
    """Breaks for good, with the chance `risk` in each step."""

    def __init__(self, risk=0.01, rng=None):
        super().__init__(rng, ["whole"], whole=1, risk=risk)

    def move(self):
        self.whole *= self.random.random() >= self.risk


class Well(Collecting):
    """x' = drive + x - x³, in strides of 0.2. `bystander` is red noise that feels nothing."""

    def __init__(self, drive=0.0, start=-1.0, noise=0.0, rng=None):
        super().__init__(rng, ["bystander", "x"], x=start, bystander=0.0, drive=drive, noise=noise)

    def move(self):
        gauss = self.random.gauss
        self.x += 0.2 * (self.drive + self.x - self.x**3) + gauss(0, self.noise)
        self.bystander = 0.7 * self.bystander + gauss(0, self.noise)


class Follower(Collecting):
    """Closes the share `pull` of its gap to `level` in each step: it lags, but cannot tip."""

    def __init__(self, level=10.0, pull=0.1, noise=0.0, unused=0.0, rng=None):
        super().__init__(rng, ["x"], x=float(level), level=level, pull=pull, noise=noise)

    def move(self):
        self.x += self.pull * (self.level - self.x) + self.random.gauss(0, self.noise)

    def set_population(self, name, size):
        self.x = size


def births_and_deaths(count, threshold, capacity, rate):
    """Chances for each individual, which are equal at the threshold and at the capacity."""
    return rate * count * (1 / threshold + 1 / capacity), rate * (
        1 + count**2 / threshold / capacity
    )


class Flock(Collecting):
    """A count with an Allee effect: unstable at `threshold`, and stable at 0 and `capacity`."""

    def __init__(self, threshold=300, capacity=1000, rate=0.05, rng=None):
        super().__init__(rng, ["birds"], birds=capacity, rules=(threshold, capacity, rate))

    def move(self):
        birth, death = births_and_deaths(self.birds, *self.rules)
        born = self.rng.poisson(self.birds * birth)
        self.birds += int(born - self.rng.binomial(self.birds, min(death, 1)))

    def set_population(self, name, size):
        self.birds = size


class Deer(CellAgent):
    def __init__(self, model, cell):
        super().__init__(model)
        self.cell = cell


class Herd(Collecting):
    """The same with ordinary agents on a grid, and with no `set_population`."""

    def __init__(self, threshold=20, capacity=60, rate=0.08, rng=None):
        super().__init__(rng, ["deer"], rules=(threshold, capacity, rate))
        self.grid = OrthogonalMooreGrid((3, 3), random=self.random)
        for _ in range(capacity):
            Deer(self, self.grid.all_cells.select_random_cell())

    @property
    def deer(self):
        return len(self.agents)

    def move(self):
        birth, death = births_and_deaths(self.deer, *self.rules)
        for each in list(self.agents):
            if self.random.random() < birth:
                Deer(self, each.cell)
            if self.random.random() < death:
                each.remove()


class Spiral(Collecting):
    """Hopf's normal form with the noise of `side`² individuals. It cycles if `growth` > 0.

    Its `count` dies out if `food` < 0. Without a `turn` it has no rhythm at all.
    """

    def __init__(self, growth=-0.05, side=30, food=1.0, turn=0.5, start=0.0, rng=None):
        radius = start + math.sqrt(max(growth, 0))
        settings = {"growth": growth, "side": side, "food": food, "turn": turn}
        super().__init__(rng, ["count"], z=complex(radius), alive=1.0, **settings)

    @property
    def count(self):
        return round(self.alive * self.side**2 * (3 + self.z.real))

    def move(self):
        kick = complex(self.random.gauss(), self.random.gauss()) / self.side
        swell = math.exp(self.growth - abs(self.z) ** 2)
        self.z = self.z * swell * complex(math.cos(self.turn), math.sin(self.turn)) + 0.5 * kick
        self.alive *= 1 if self.food >= 0 else 0.8
