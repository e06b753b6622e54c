"""A plain Mesa model, from sweep to report. Nothing in the model knows of mesa-tipping.

People meet at random, pass on an infection, and recover without immunity. Theory says that the
infection persists once a case causes more than one other. Run this file to find that threshold,
narrow it down, and see what warns of it. It writes epidemic.html.

    python epidemic.py
    mesa-tipping sweep epidemic.py:Epidemic --vary transmission=0.1:0.5:0.05 --steps 100 --out runs
"""

import mesa

import mesa_tipping as mt


class Person(mesa.Agent):
    def __init__(self, model):
        super().__init__(model)
        self.ill = self.random.random() < 0.3

    def infect(self):
        if self.random.random() < self.model.transmission:
            self.random.choice(self.model.people).ill = True

    def recover(self):
        self.ill = self.random.random() >= self.model.recovery


class Epidemic(mesa.Model):
    def __init__(self, transmission=0.4, recovery=0.2, size=200, rng=None):
        super().__init__(rng=rng)
        self.transmission, self.recovery = transmission, recovery
        self.people = list(Person.create_agents(self, size))
        self.cases = [person for person in self.people if person.ill]
        self.datacollector = mesa.DataCollector({"cases": lambda model: len(model.cases)})
        self.datacollector.collect(self)

    def step(self):
        for person in self.cases:
            person.infect()
        for person in self.cases:
            person.recover()
        self.cases = [person for person in self.people if person.ill]
        self.datacollector.collect(self)
        self.running = bool(self.cases)


def main():
    values = [0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6]
    runs = mt.sweep(Epidemic, {"transmission": values}, steps=200, replicates=12, rng=1)
    transitions = mt.find_transitions(runs)
    print(transitions.summary())

    # In a town this small, chance ends an infection that theory only just lets persist.
    threshold = mt.locate(
        Epidemic, "transmission", (0.1, 0.4), "cases > 0", steps=200, tolerance=0.01, rng=1
    )
    print(threshold.summary())

    # Come down from the high values, and stop short of the threshold.
    warnings = mt.ensemble_warnings(runs, descending=True, until=0.3, rng=1)
    print(warnings.summary())

    results = transitions, threshold, warnings
    print("Wrote", mt.write_report("epidemic.html", *results, title="Epidemic", overwrite=True))


if __name__ == "__main__":
    main()
