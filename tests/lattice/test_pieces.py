from collections import Counter

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage, stats

from mesa_tipping.lattice import population, random, torus

SHIFTS = [(-1, -1), (-1, 0), (-1, 1), (0, -1), (0, 1), (1, -1), (1, 0), (1, 1), (0, 0)]


@pytest.fixture
def stream():
    return random.new_stream(np.random.default_rng(0))


def test_the_generator_gives_splitmix64s_reference_sequence():
    stream = np.array([1234567], np.uint64)
    assert [random.bits(stream) for _ in range(2)] == [6457827717110365317, 3203168211198807973]


def test_uniform_and_normal_have_their_distributions(stream):
    assert stats.kstest([random.uniform(stream) for _ in range(20_000)], "uniform").pvalue > 1e-3
    assert stats.kstest([random.normal(stream) for _ in range(20_000)], "norm").pvalue > 1e-3


@pytest.mark.parametrize("probability", [0.1, 0.5, 0.8])
def test_binomial_has_its_distribution(stream, probability):
    counts = np.bincount([random.binomial(stream, 4, probability) for _ in range(50_000)])
    assert stats.chisquare(counts, 50_000 * stats.binom.pmf(range(5), 4, probability)).pvalue > 1e-3


def test_certain_and_impossible_events(stream):
    assert [random.binomial(stream, 1000, p) for p in (0.0, 1e-300, 1.0)] == [0, 0, 1000]


def test_every_order_is_equally_likely(stream):
    seen = Counter()
    for _ in range(12_000):
        items = np.arange(4)
        random.shuffle(stream, items)
        seen[tuple(items)] += 1
    assert len(seen) == 24
    assert stats.chisquare(list(seen.values())).pvalue > 1e-3


@given(
    st.sampled_from([3, 4, 49, 100, 4097, torus.MAX_SIDE]), st.integers(-2, 1), st.integers(-2, 1)
)
def test_neighbours_wrap_round_the_edges(side, row, column):
    cell = row % side * side + column % side
    expected = [(row + down) % side * side + (column + across) % side for down, across in SHIFTS]
    block = np.empty(9, np.uint32)
    torus.fill_block(cell, side, block)
    assert [torus.neighbour(cell, each, side) for each in range(9)] == expected == block.tolist()


def test_a_walk_reaches_the_eight_neighbours_equally(stream):
    cells = np.zeros(8003, np.uint32)
    torus.random_walk(stream, cells, 5)
    reached, counts = np.unique(cells, return_counts=True)
    assert reached.tolist() == [1, 4, 5, 6, 9, 20, 21, 24]
    assert stats.chisquare(counts).pvalue > 1e-3


@given(st.integers(3, 40))
def test_block_sums_equal_scipys(side):
    values = np.random.default_rng(side).integers(16, size=(side, side), dtype=np.uint8)
    expected = ndimage.convolve(values, np.ones((3, 3)), mode="wrap")
    assert (torus.block_sums(values.ravel(), side) == expected.ravel()).all()


@numba.njit
def remove_all(animals, places):
    for place in places:
        population.remove(animals, place)


@given(st.integers(0, 12), st.sets(st.integers(0, 11)))
def test_removal_keeps_traits_with_their_agent_and_adults_first(adults, doomed):
    animals = population.Population(
        np.arange(12, dtype=np.uint32), np.arange(12.0)[None], np.array([12, adults])
    )
    remove_all(animals, np.array(sorted(doomed, reverse=True), np.int64))
    size, left = animals.tally
    assert set(animals.cells[:left]) == set(range(adults)) - doomed
    assert set(animals.cells[left:size]) == set(range(adults, 12)) - doomed
    assert (animals.traits[0, :size] == animals.cells[:size]).all()
