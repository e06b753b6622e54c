"""A plain Mesa model whose memory is its parameter."""

import mesa


class Noisy(mesa.Model):
    def __init__(self, memory=0.5, size=1.0, rng=None):
        super().__init__(rng=rng)
        self.memory, self.size, self.x = memory, size, 0.0
        self.datacollector = mesa.DataCollector({"x": "x"})
        self.datacollector.collect(self)

    def step(self):
        self.x = self.memory * self.x + self.size * self.random.gauss(0, 1)
        self.datacollector.collect(self)


def run(steps, **parameters):
    model = Noisy(**parameters)
    for _ in range(steps):
        model.step()
    return model
