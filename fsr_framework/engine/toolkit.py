"""What the built-in languages' kernels are made of. Importing it loads numba."""

from fsr_framework.engine.caching import CachedWalk
from fsr_framework.engine.compiled import CompiledLanguage
from fsr_framework.engine.conjunctions.bitsets import bitset_walk, sort_code
from fsr_framework.engine.conjunctions.language import (
    Column,
    ConjunctionLanguage,
    offer_span,
)
from fsr_framework.engine.conjunctions.shape import sorted_record_order, starts_of
from fsr_framework.engine.counting.flags import level_sums, pack_flags
from fsr_framework.engine.counting.lanes import (
    VECTORS,
    WEIGHT,
    Lanes,
    Rows,
    aligned_zeros,
    merge_records,
)
from fsr_framework.engine.counting.tally import (
    Labels,
    Tally,
    judge_roots,
    judge_rows,
    judge_spans,
    needs_rows,
    new_tally,
)
from fsr_framework.engine.driver import NO_BRANCHES, Walk
from fsr_framework.engine.goals.cover_log import close_log
from fsr_framework.engine.goals.goal import (
    Goal,
    first_child,
    halted,
    is_probe,
    offer,
    too_rare,
    wants_each,
)
from fsr_framework.engine.running.intrinsics import lowest_bit, prefetch
from fsr_framework.engine.running.jit import inlined, kernel, subroutine
from fsr_framework.engine.running.simd import (
    LANES,
    counts_of,
    equal_lanes,
    load,
    load_at,
    store,
    store_at,
)
from fsr_framework.engine.running.threads import thread_map
from fsr_framework.engine.walkable import Walkable
