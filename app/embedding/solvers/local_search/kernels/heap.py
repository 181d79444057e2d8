"""A binary heap of labels, the least key first."""

from app.embedding.jit.marks import kernel
from app.embedding.solvers.local_search.kernels.workspace import Workspace


@kernel
def push(w: Workspace, label: int) -> None:
    heap, key, at = w.labels.heap, w.labels.key, w.state.heap_size
    w.state.heap_size += 1
    w.state.steps += 2
    while at and key[heap[(at - 1) >> 1]] > key[label]:
        heap[at] = heap[(at - 1) >> 1]
        at = (at - 1) >> 1
    heap[at] = label


@kernel
def pop(w: Workspace) -> int:
    heap, key = w.labels.heap, w.labels.key
    w.state.heap_size -= 1
    size = w.state.heap_size
    top: int = heap[0]
    last, at, child = heap[size], 0, 1
    while child < size:
        if child + 1 < size and key[heap[child + 1]] < key[heap[child]]:
            child += 1
        if key[heap[child]] >= key[last]:
            break
        heap[at] = heap[child]
        at, child = child, 2 * child + 1
    heap[at] = last
    return top
