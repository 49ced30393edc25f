"""Plan the elimination of a sparse symmetric matrix as a tree of small dense blocks."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import depth_first_order
from scipy.sparse.linalg import spilu

from undercount.stats.numerics.matrices import Array

# Below this many variables a block's arithmetic costs less than a call from Python.
SMALL_BLOCK = 40
MOST_LINKED = 2500


class TooDenseError(Exception):
    """Elimination would link more than ``MOST_LINKED`` variables with each other."""


@dataclass(frozen=True)
class Tree:
    """An elimination tree of blocks of variables, numbered so that children come first.

    Attributes
    ----------
    blocks : (variables,)
        Each variable's block.
    parents : (blocks,)
        Each block's parent in the tree, or -1 for a root.
    """

    blocks: Array
    parents: Array


@dataclass(frozen=True)
class Front:
    """A block's variables, and the later ones that are linked to them when their turn comes.

    Attributes
    ----------
    eliminated, later : arrays of int
        The two sets of variables, which are the front's rows in this order.
    entries, cells : arrays of int
        The matrix's entries that belong here, and their flat places in the front.
    parent : int
        The number of the parent's front, or -1.
    places : array of int
        Where the later variables stand in the parent's front.
    """

    eliminated: Array
    later: Array
    entries: Array
    cells: Array
    parent: int
    places: Array

    @property
    def size(self) -> int:
        return len(self.eliminated) + len(self.later)


def elimination_tree(rows: Array, columns: Array, size: int) -> Tree:
    """The tree for a pattern with these entries, which include the diagonal and both triangles."""
    if size <= 2 * SMALL_BLOCK:
        return Tree(np.zeros(size, int), np.array([-1]))
    turn = _minimum_degree(rows, columns, size)
    permuted = sparse.coo_array((np.ones(len(rows)), (turn[rows], turn[columns])), (size, size))
    parent, leader = _merge(sparse.triu(permuted, 1).tocsr())
    while (leader[leader] != leader).any():
        leader = leader[leader]
    heads = np.flatnonzero(leader[:-1] == np.arange(size))
    above = leader[parent[heads]]
    links = sparse.csr_array((np.ones(len(heads)), (above, heads)), (size + 1, size + 1))
    # Finishing each branch before the next keeps few blocks in memory at once.
    order = depth_first_order(links, size, return_predecessors=False)[:0:-1]
    number = np.full(size + 1, -1)
    number[order] = np.arange(len(order))
    return Tree(number[leader[turn]], number[leader[parent[order]]])


def _minimum_degree(rows: Array, columns: Array, size: int) -> Array:
    """Each variable's turn, by SuperLU. Hubs would slow its search, so they simply go last."""
    degree = np.bincount(rows, minlength=size)
    hub = degree > 10 * np.sqrt(size)
    kept = (rows == columns) | ~(hub[rows] | hub[columns])
    values = np.where(rows == columns, 2.0 * degree[rows], -1.0)
    matrix = sparse.csc_array((values[kept], (rows[kept], columns[kept])), (size, size))
    # An incomplete factorisation that drops everything costs little more than the ordering.
    ordering = spilu(matrix, 1.0, 1, permc_spec="MMD_AT_PLUS_A", options={"SymmetricMode": True})
    return np.argsort(np.lexsort([ordering.perm_c, hub]))


def _merge(upper: sparse.csr_array) -> tuple[Array, Array]:
    """Each variable's parent in the elimination tree, and a variable whose block it joins.

    A block joins its parent if both are small or if that stores few zeros; failing that, a
    small one joins a small sibling. A last, imaginary variable is the parent of the roots.
    """
    size = upper.shape[0]
    starts = upper.indptr.tolist()
    children: list[list[int]] = [[] for _ in range(size + 1)]
    parent = [size] * size
    leader = list(range(size + 1))
    # For each block: its variables, and the nonzero entries in their columns of the factor.
    members = [1] * size
    stored = [0] * size
    linked: dict[int, set[int]] = {}

    def pack(siblings: list[int]) -> None:
        head = None
        for block in siblings:
            if head is None or members[head] + members[block] > SMALL_BLOCK:
                head = block if members[block] < SMALL_BLOCK else head
            else:
                leader[block] = head
                members[head] += members[block]

    for j in range(size):
        later = set(upper.indices[starts[j] : starts[j + 1]].tolist())
        later.update(*(linked.pop(child) for child in children[j]))
        later.discard(j)
        if len(later) > MOST_LINKED:
            raise TooDenseError
        linked[j] = later
        stored[j] = len(later) + 1
        parent[j] = min(later, default=size)
        children[parent[j]].append(j)
        for child in children[j]:
            count = members[j] + members[child]
            needed = stored[j] + stored[child]
            if count <= SMALL_BLOCK or count * (count / 2 + len(later)) <= 1.2 * needed:
                leader[child] = j
                members[j] = count
                stored[j] = needed
        pack([child for child in children[j] if leader[child] == child])
    pack(children[size])
    return np.array(parent), np.array(leader)


def plan_fronts(tree: Tree, rows: Array, columns: Array) -> list[Front]:
    """Lay out the distinct entries of a matrix that the tree can eliminate."""
    count = len(tree.parents)
    eliminated = _split(tree.blocks, count)
    entries = _split(np.minimum(tree.blocks[rows], tree.blocks[columns]), count)
    inherited: list[list[Array]] = [[] for _ in range(count + 1)]
    later = []
    for block in range(count):
        linked = np.unique(np.concatenate([rows[entries[block]], *inherited[block]]))
        later.append(linked[tree.blocks[linked] != block])
        inherited[tree.parents[block]].append(later[-1])
    place = np.empty(len(tree.blocks), int)
    cells = []
    # A root has no later variables to place.
    places = [np.zeros(0, int)] * count
    for block, children in enumerate(_split(tree.parents + 1, count + 1)[1:]):
        variables = np.concatenate([eliminated[block], later[block]])
        place[variables] = np.arange(len(variables))
        cells.append(place[rows[entries[block]]] * len(variables) + place[columns[entries[block]]])
        for child in children:
            places[child] = place[later[child]]
    return list(map(Front, eliminated, later, entries, cells, tree.parents.tolist(), places))


def _split(labels: Array, count: int) -> list[Array]:
    """The positions that have each label."""
    ends = np.cumsum(np.bincount(labels, minlength=count))
    return np.split(np.argsort(labels, kind="stable"), ends[:-1])
