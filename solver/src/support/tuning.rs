//! Every figure that tunes the solver. None bears on whether an answer is right.
//!
//! *Work* is counted in units of roughly a nanosecond, and is the same in every run.
//!
//! A [`Figure`] guards a path that small inputs never take, such as forgetting clauses. A debug
//! build that finds `SAMARA_SHRINK` in its environment uses the second value, so that the random
//! tests go there too.

use std::sync::LazyLock;
use std::time::Duration;

/// A threshold, and a value that makes small inputs cross it.
pub(crate) struct Figure<T>(T, T);

impl<T> Figure<T> {
    #[inline]
    pub(crate) fn get(self) -> T {
        if is_shrunk() { self.1 } else { self.0 }
    }
}

/// Inputs are small then, so this also switches on the invariants that are dear to check.
#[inline]
pub(crate) fn is_shrunk() -> bool {
    static SHRUNK: LazyLock<bool> = LazyLock::new(|| std::env::var_os("SAMARA_SHRINK").is_some());
    cfg!(debug_assertions) && *SHRUNK
}

// The simplifiers

/// Levels of a formula through which context is carried. It bounds the call stack.
pub(crate) const CONTEXT_DEPTH: Figure<u32> = Figure(40, 3);
/// The ratio of a formula's size as a tree to its size as a graph. Context is carried as through a
/// tree, which past this would cost too much and undo the sharing.
pub(crate) const MAX_UNSHARING: Figure<u64> = Figure(16, 1);
/// Atoms of a tree that is cheap to simplify, whatever it shares.
pub(crate) const SMALL_TREE: Figure<u64> = Figure(20_000, 4);
/// Passes over a formula that repeated attempts may add up to.
pub(crate) const SIMPLIFIER_PASSES: Figure<u64> = Figure(12, 1);
/// Steps of a bound over excluded residue classes, which may cover all integers.
pub(crate) const MAX_CLASS_SKIPS: Figure<usize> = Figure(16, 1);
/// Adjacent excluded values that are shorter written as two bounds.
pub(crate) const HOLES_IN_A_GAP: usize = 3;
/// Levels of a real formula through which context is carried. It bounds the call stack.
pub(crate) const REAL_CONTEXT_DEPTH: Figure<u32> = Figure(60, 3);
/// Atoms of a real formula, as a tree, through which context is carried.
pub(crate) const REAL_CONTEXT_ATOMS: Figure<u64> = Figure(50_000, 8);
/// Passes over a conjunction of real literals that still changes. Bounds can creep for ever.
pub(crate) const REAL_SIMPLIFIER_PASSES: Figure<usize> = Figure(8, 1);
/// Bits of a derived bound's numerator or denominator. Longer ones cost more than they tell.
pub(crate) const DERIVED_BOUND_BITS: u64 = 64;
/// Work for each attempt to shorten a linear answer with the search.
pub(crate) const SHORTENING_WORK: Figure<u64> = Figure(300_000_000, 300_000);
/// Levels of a linear answer that is pruned. It bounds the call stack.
pub(crate) const SHORTENING_DEPTH: u32 = 100;

// Cooper's algorithm

/// Work to substitute in one atom and simplify it, as measured.
pub(crate) const WORK_PER_ATOM: u64 = 600;
/// Cases of a family that is expanded at once. A larger one keeps its offset as a variable while
/// others are eliminated.
pub(crate) const MAX_EAGER_CASES: Figure<i64> = Figure(4, 1);
/// Cases that are quicker to count through than to look for a cleverer split.
pub(crate) const FEW_CASES: u64 = 256;
/// Atoms that an exact shadow may have beyond the bounds that it replaces.
pub(crate) const MAX_SHADOW_GROWTH: Figure<usize> = Figure(400, 0);
/// Atoms in all remembered failures. Past this the memory starts afresh, and so stays bounded.
pub(crate) const MAX_NOGOOD_ATOMS: Figure<u64> = Figure(200_000, 20);
/// Candidates for each constraint below which a range is not split: translating the constraints
/// would take longer than testing them.
pub(crate) const MIN_ENUMERATION_RUN: Figure<usize> = Figure(256, 1);

// The presolver

/// Atoms and variables of a problem from which it is presolved before it is decided. On fewer the
/// methods need no help.
pub(crate) const MIN_PRESOLVED_SIZE: Figure<u64> = Figure(32, 0);
/// The same before it is eliminated, counted or shortened.
pub(crate) const LARGE_PROBLEM: Figure<u64> = Figure(150, 0);
/// Atoms of a conjunct that is looked at again when one of its variables is solved.
pub(crate) const MAX_REVISITED_ATOMS: u64 = 16;
/// Visits to each conjunct, on average, after which a step ends.
pub(crate) const PRESOLVER_VISITS: usize = 6;
/// Variables in a term that is put in the place of one. With more, rows fill up.
pub(crate) const MAX_VALUE_LENGTH: usize = 3;
/// The same for a sum that wraps around.
pub(crate) const MAX_WRAPPED_LENGTH: usize = 32;
/// Levels of wrapping definitions that are seen through.
pub(crate) const WRAPPING_ROUNDS: usize = 8;
/// Variables in an inequality that is combined with others.
pub(crate) const MAX_COMBINED_LENGTH: usize = 3;
/// Atoms of a conjunct about one variable from which it is simplified with the others about it.
pub(crate) const MIN_LIST_ATOMS: Figure<u64> = Figure(64, 2);

// The search

/// The first turn of each side in a race to decide a linear problem. Most end within it.
pub(crate) const LINEAR_FIRST_TURN: Figure<Duration> =
    Figure(Duration::from_millis(2), Duration::from_micros(20));
/// Levels spanned by a learned clause that a team shares. A conflict in arithmetic is dear, so it
/// pays to share more than a SAT solver would.
pub(crate) const SHARED_GLUE: u32 = 10;
/// The time from which idle threads are worth copying a search into a team.
pub(crate) const SOLO_TIME: Figure<Duration> =
    Figure(Duration::from_millis(32), Duration::from_micros(30));
/// The last turn in which Cooper's algorithm has an equal share, on a problem without quantifiers.
pub(crate) const LAST_EAGER_TURN: Duration = Duration::from_millis(16);
/// Its percentage after that, so that a slow or busy machine does not lose the answer.
pub(crate) const LATE_EAGER_SHARE: u32 = 4;
/// Atoms up to which it keeps that share. It has not been seen to win late on more.
pub(crate) const MAX_LATE_EAGER_ATOMS: u64 = 1000;
/// Atoms without quantifiers up to which Cooper joins the first turns. One pass over more would
/// outlast them.
pub(crate) const MAX_EAGER_ATOMS: u64 = 20_000;
/// The same for its variables. Each step copies the formula, and there is a step for each.
pub(crate) const MAX_EAGER_VARIABLES: usize = 500;
/// Atoms of a polyhedron under a quantifier with which its projection races the search. A smaller one
/// has few faces, and the rows of a larger one are too long to write out.
pub(crate) const MIN_PROJECTED_ATOMS: Figure<u64> = Figure(16, 2);
pub(crate) const MAX_PROJECTED_ATOMS: u64 = 5000;
/// Work for each side in the first round of a race to eliminate. Most end within it.
pub(crate) const LINEAR_FIRST_ALLOWANCE: Figure<u64> = Figure(5_000_000, 20_000);
/// The growth of that from round to round. Both sides start again each time.
pub(crate) const LINEAR_GROWTH: u32 = 4;
/// Games into which a sentence's independent parts are grouped, since each has a fixed cost.
pub(crate) const MAX_GAMES: Figure<usize> = Figure(16, 2);
/// Reals of a projection from which all the easy ones go in one pass.
pub(crate) const MANY_PROJECTED_REALS: Figure<usize> = Figure(100, 2);
/// Atoms of a formula from which it is tried as difference logic. A smaller one gains nothing.
pub(crate) const MIN_DIFFERENCE_ATOMS: Figure<u64> = Figure(32, 0);
/// Links that propagation in difference logic may look at for each new edge, and each success.
pub(crate) const LINKS_PER_EDGE: i64 = 50;
/// The same for each conflict, which is a sign that propagation would pay.
pub(crate) const LINKS_PER_CONFLICT: i64 = 20_000;
/// The most links that it may save up.
pub(crate) const MAX_LINK_CREDIT: i64 = 200_000;
/// Violated rows among which the greedy rule picks the next pivot.
pub(crate) const MAX_LEAVING_CANDIDATES: Figure<usize> = Figure(100, 2);
/// Entries of a row from which its columns are moved between their bounds without pivots.
pub(crate) const MIN_FLIPPING_ROW: Figure<usize> = Figure(32, 2);
/// Pairs of bounds on a real that the complete method may combine, for each branch that it may take.
pub(crate) const PAIRS_PER_BRANCH: u64 = 4;
/// Conflicts between restarts, times the terms of Luby's sequence, as in MiniSat.
pub(crate) const RESTART_UNIT: Figure<u64> = Figure(100, 1);
/// Implications followed to see whether the rest of a learned clause implies a literal. It bounds
/// the call stack.
pub(crate) const MINIMIZATION_DEPTH: Figure<u32> = Figure(30, 2);
/// Levels spanned by a learned clause that is kept for good, as in Glucose.
pub(crate) const PERMANENT_GLUE: Figure<u32> = Figure(2, 1);
/// Learned clauses at which half are first forgotten, as in Glucose. The limit grows by a tenth of
/// this each time.
pub(crate) const FIRST_PURGE: Figure<usize> = Figure(2000, 4);
/// The share of its activity that a variable keeps at each conflict, as in MiniSat.
pub(crate) const ACTIVITY_DECAY: Figure<f64> = Figure(0.95, 0.01);
/// Bits of a cut's coefficients. Longer ones slow every later pivot more than they help.
pub(crate) const MAX_CUT_BITS: u64 = 16;
/// Branches of which one is a cut instead, as in z3.
pub(crate) const CUT_PERIOD: Figure<u64> = Figure(4, 2);
/// Rows of a column whose new bound is propagated. More take longer than they save.
pub(crate) const MAX_PROPAGATED_ROWS: usize = 40;
/// Entries of a row from which bounds are derived. Longer rows seldom imply anything, and give long
/// reasons when they do.
pub(crate) const MAX_IMPLYING_ROW: usize = 24;
/// Violated rows that join the tableau at once. Repairing a few often repairs the rest.
pub(crate) const WAKE_AT_ONCE: usize = 2;
/// Work of a pivot, as estimated from its row, from which it pays to copy the tableau so that the
/// pivot can be stopped.
pub(crate) const LONG_PIVOT_WORK: Figure<u64> = Figure(1_000_000, 200);
/// Dimensions above which reducing a lattice basis costs more than it saves.
pub(crate) const MAX_REDUCED_DIMENSION: usize = 150;

// Polyhedra and counting

/// Columns of a system from which its independent groups of rows are projected apart.
pub(crate) const MIN_FACTORED_WIDTH: Figure<usize> = Figure(24, 1);
/// Rows for each column from which a system is *tall*, and steps that spare a pass over them pay.
pub(crate) const MANY_ROWS_PER_COLUMN: Figure<usize> = Figure(4, 0);
/// Variables of a conjunction that `auto` treats as a polyhedron, whose rows are dense.
pub(crate) const MAX_DENSE_VARIABLES: usize = 500;
/// How long Fourier-Motzkin runs alone, since it is the faster on most inputs.
pub(crate) const FOURIER_MOTZKIN_HEAD_START: Figure<Duration> =
    Figure(Duration::from_millis(4), Duration::from_micros(5));
/// Columns of a projection beyond which a hull has too many vertices to compete.
pub(crate) const MAX_HULL_COLUMNS: usize = 13;
/// Facets that are tested side by side. More would find the same points twice.
pub(crate) const HULL_BATCH: Figure<usize> = Figure(32, 2);
/// Pairs of rows that one task combines at most, so that they fit in the cache.
pub(crate) const BLOCK_PAIRS: Figure<usize> = Figure(4096, 3);
/// Work to make one row, as measured.
pub(crate) const WORK_PER_ROW: u64 = 40;
/// How long Barvinok's algorithm runs before a scan is prepared. Most counts end within it.
pub(crate) const BARVINOK_HEAD_START: Figure<Duration> =
    Figure(Duration::from_millis(2), Duration::from_micros(20));
/// A scan's turn, in percent of the cones'. It takes one only if it expects to finish.
pub(crate) const SCAN_SHARE: u32 = 1600;
/// The index of a cone up to which trying every multiple of one vector is quicker than LLL, and
/// finds shorter ones.
pub(crate) const MAX_TRIED_INDEX: Figure<i64> = Figure(8192, 4);
/// Points in a cone's box that are quicker to enumerate than the cone is to split.
pub(crate) const MAX_BOX: Figure<u64> = Figure(16, 1);
/// Random paths through a loop nest, from which its size is estimated: without linear programs, and with.
pub(crate) const SCAN_PROBES: [u32; 2] = [100, 12];
/// Pairs of bounds of a scan's loop beyond which the outer loops get theirs from linear programs.
pub(crate) const MAX_SCAN_PAIRS: Figure<usize> = Figure(1000, 3);
/// Dimensions, and conjuncts that are not convex, from which dynamic programming races the other ways
/// to count. They take time exponential in either.
pub(crate) const MANY_DIMENSIONS: Figure<usize> = Figure(14, 2);
pub(crate) const MANY_CASES: Figure<usize> = Figure(6, 1);
/// Their first turn, and its percentage of that. They start again each time, so turns grow fast.
pub(crate) const CENSUS_FIRST_TURN: Figure<Duration> =
    Figure(Duration::from_millis(80), Duration::from_millis(1));
pub(crate) const CENSUS_OPENING_SHARE: u32 = 8;
pub(crate) const CENSUS_GROWTH: u32 = 4;
/// Work of one of its tasks, and of one stage beyond which it gives up.
pub(crate) const CENSUS_RUN_WORK: Figure<u64> = Figure(2_000_000, 100);
pub(crate) const MAX_STAGE_WORK: u64 = 10_000_000_000;
/// Words in the states of one stage, and in one state.
pub(crate) const MAX_CENSUS_WORDS: usize = 16_000_000;
pub(crate) const MAX_OPEN_SUMS: usize = 2000;
/// Passes that carry bounds from variable to variable. They can creep for ever.
pub(crate) const RANGE_PASSES: usize = 12;
/// Work to cut a set into polyhedra, beyond which its points are listed by backtracking.
pub(crate) const WORK_BEFORE_BACKTRACKING: Figure<u64> = Figure(5_000_000, 5000);
/// Work to eliminate the coordinates from the condition under which a count is infinite.
pub(crate) const INFINITY_WORK: u64 = 40_000_000;
/// Slices into which a polytope with parameters may be cut: in all, and along one form.
pub(crate) const MAX_SLICES: usize = 32;
pub(crate) const MAX_SLICES_OF_A_FORM: usize = 8;
/// Work to count such a polytope whole, and the characters of a count, beyond which slices are tried.
pub(crate) const WORK_BEFORE_SLICES: Figure<u64> = Figure(20_000_000, 300_000);
pub(crate) const SHORT_COUNT: Figure<usize> = Figure(100, 0);
/// Work of each step that shortens a term of a count, and more for each of its monomials.
pub(crate) const COUNT_SHORTENING_WORK: u64 = 10_000_000;
pub(crate) const MONOMIAL_SHORTENING_WORK: u64 = 40_000;
/// Pieces of a count that are still shortened.
pub(crate) const MAX_SHORTENED_PIECES: usize = 400;
/// Points of a period at which periodic coefficients are evaluated.
pub(crate) const MAX_PERIOD: Figure<usize> = Figure(1100, 12);
/// Samples of a piece's parameters. If it has fewer points, its term need only fit those.
pub(crate) const MAX_ENUMERATED_PARAMETERS: Figure<usize> = Figure(48, 3);
/// Characters up to which a count keeps disjoint pieces, however much shorter overlapping ones are.
pub(crate) const MAX_DISJOINT_LENGTH: usize = 2000;
/// Work to show that a test or a bound of a loop is not needed.
pub(crate) const IMPLICATION_WORK: u64 = 2_000_000;
/// Bounds that are compared, when the parts of a union must be cut along one.
pub(crate) const CUT_CANDIDATES: usize = 12;
/// Work to make the overlapping pieces of a count disjoint. They are right without it.
pub(crate) const DISJOINING_WORK: u64 = 50_000_000;
/// Pieces of a count whose conditions are shortened. Nobody reads more, and it would take longest
/// of all.
pub(crate) const MAX_POLISHED_PIECES: usize = 24;

// Real polynomials

/// Independent parts of a problem from which each is decided by a race of its own.
pub(crate) const MANY_REAL_PARTS: Figure<usize> = Figure(16, 2);
/// Conjunctions into which the body of a quantifier may be split for Farkas's lemma.
pub(crate) const MAX_FARKAS_CUBES: usize = 32;
/// Cases into which one quantifier is split without losing a variable. Each is decomposed apart.
pub(crate) const MAX_CASES: Figure<usize> = Figure(64, 2);
/// The degree up to which an equation reduces other polynomials, as in the parallel CAD paper.
pub(crate) const SUBSTITUTOR_DEGREE: usize = 4;
/// Work for the first round of a race to eliminate. Small problems end within it.
pub(crate) const REAL_FIRST_ALLOWANCE: Figure<u64> = Figure(4_000_000, 40_000);
/// Time for the first round of a race to decide.
pub(crate) const REAL_FIRST_TURN: Duration = Duration::from_millis(4);
/// The growth of either from round to round. An entrant that starts again keeps only its projections
/// and its finished pieces.
pub(crate) const REAL_GROWTH: u32 = 3;
/// Percentages of a round, to eliminate and to decide, for each of `auto`'s strategies in the order
/// of `real/portfolio.rs`. They follow how often each wins on the public benchmarks. A variable order
/// that the heuristics rank low seldom does, but then by orders of magnitude, so it needs little.
pub(crate) const REAL_SHARES: [(u32, u32); 11] = [
    (70, 100),
    (100, 100),
    (30, 100),
    (20, 50),
    (10, 30),
    (10, 30),
    (20, 15),
    (5, 15),
    (4, 8),
    (3, 8),
    (60, 50),
];
/// Work that the entrant with Gröbner bases and root counting is charged for nothing. A decomposition
/// that is quick gives a shorter answer, and should win.
pub(crate) const ALGEBRAIC_HANDICAP: Figure<u64> = Figure(40_000_000, 0);
/// The degree of a polynomial whose roots are counted, and the number of its sequence's factors. The
/// table of their signs has three times more rows for each.
pub(crate) const MAX_COUNTED_DEGREE: usize = 10;
/// Work for the linear algebra that finds a symmetry.
pub(crate) const SYMMETRY_WORK: u64 = 5_000_000;
/// Absent variables below its last one, from which a polynomial is renumbered to be factored.
pub(crate) const MAX_VARIABLE_GAPS: Figure<usize> = Figure(64, 0);
/// Modular factors of which trying all subsets is always quicker than a lattice reduction.
pub(crate) const MAX_FREELY_COMBINED: usize = 16;
/// Work to prune a real answer, however long that is.
pub(crate) const REAL_PRUNING_WORK: u64 = 300_000_000;
/// Questions that may go undecided before that work is used up.
pub(crate) const UNDECIDED_PRUNINGS: u64 = 16;
/// Percentages for the three linearizations, and for the numerical search.
pub(crate) const INCOMPLETE_SHARES: [u32; 4] = [100, 100, 60, 40];
/// Work for the first round of a race to shorten, and its growth. The first entrant mostly wins, so
/// few rounds are best.
pub(crate) const FIRST_SHORTENING_ROUND: (u64, u32) = (24_000_000, 4);
/// Work for one attempt to shorten a real answer, however short that is.
pub(crate) const MIN_REAL_SHORTENING_WORK: u64 = 2_000_000;
/// Work for one attempt to shorten a real answer, however long that is.
pub(crate) const MAX_REAL_SHORTENING_WORK: u64 = 300_000_000;
/// Atoms beside a quantifier that are decomposed together with it, which saves shortening the
/// answer.
pub(crate) const MAX_BYSTANDERS: Figure<u64> = Figure(24, 1);
/// Work that an entrant of a race may spend to see whether another has the same pieces.
pub(crate) const COMPARISON_WORK: u64 = 2_000_000;
/// Work that an entrant of a race may spend on a piece that another solves the same way.
pub(crate) const DUPLICATE_WORK: u64 = 500_000;
/// Variables with which a whole decomposition still has a chance against coverings.
pub(crate) const MAX_RACING_LEVELS: usize = 7;
/// Variables from which incomplete methods join the race to decide. With fewer, coverings win.
pub(crate) const MANY_VARIABLES: Figure<usize> = Figure(4, 1);
/// Rounds after which the numerical search is given up, since it cannot refute.
pub(crate) const DESCENT_ROUNDS: usize = 8;
/// Steps of the numerical search from one random start. A new start pays better than more.
pub(crate) const DESCENT_STEPS: usize = 80;
/// Work for projecting in one candidate order, to compare it with the others.
pub(crate) const TRIAL_PROJECTION_WORK: u64 = 4_000_000;
/// Work for a solution formula that is likely to be shorter than the quickest one.
pub(crate) const SHORT_FORMULA_WORK: Figure<u64> = Figure(300_000_000, 200_000);
/// Work for trying polynomials that do not bound a region in its formula.
pub(crate) const HINTED_FORMULA_WORK: u64 = 10_000_000;
/// Entries of a table of signs that is searched before its needless columns are dropped.
pub(crate) const SMALL_SIGN_TABLE: Figure<usize> = Figure(300_000, 20);
/// Work for one look ahead by `explain`, which should answer at once.
pub(crate) const EXPLAIN_WORK: u64 = 200_000_000;
/// Work for projecting one level in `explain`.
pub(crate) const EXPLAIN_LEVEL_WORK: u64 = 1_000_000_000;
/// Bits of precision after which a value that may still be zero is tested exactly, which is dear.
pub(crate) const ZERO_TEST_BITS: u64 = 256;
/// Products of terms from which packing the monomials pays.
pub(crate) const PACKED_PRODUCTS: Figure<usize> = Figure(64, 2);
/// Work that a product of polynomials does between two polls.
pub(crate) const PRODUCT_POLL_WORK: u64 = 20_000_000;

// Optimization

/// Pivots for each quantity after which a dictionary goes over to Bland's rule.
pub(crate) const PIVOTS_BEFORE_BLAND: Figure<usize> = Figure(3, 0);
/// Variables times rows of a dense program. A larger one goes to bisection, or to elimination.
pub(crate) const MAX_DICTIONARY_ENTRIES: usize = 8_000_000;
/// Bits of a step of that bisection, at which the objective is suspected to be unbounded.
pub(crate) const MAX_STRIDE_BITS: u64 = 80;
/// Constraints from which a program is split into parts that share no variable.
pub(crate) const MIN_SEPARATED_CONSTRAINTS: Figure<usize> = Figure(500, 1);
/// Work of the first dives of branch and bound, and of later ones.
pub(crate) const MIN_DIVE_WORK: u64 = 30_000;
pub(crate) const MAX_DIVE_WORK: Figure<u64> = Figure(2_000_000, 1);
/// Dives in a round, for each thread. More even out the load, but stray from the best nodes.
pub(crate) const DIVES_PER_THREAD: u64 = 8;
/// Trial branches at a node, and the observations after which a variable needs none.
pub(crate) const STRONG_BRANCHES: usize = 16;
pub(crate) const RELIABLE_HISTORY: f64 = 2.0;
/// Work of branch and bound after which it starts again with cuts.
pub(crate) const WORK_BEFORE_CUTS: Figure<u64> = Figure(200_000, 0);
/// Rounds of cuts at the root, and by how much a cut must be violated.
pub(crate) const CUT_ROUNDS: usize = 12;
pub(crate) const MIN_VIOLATION: f64 = 0.01;
/// Size of a cover times that of its row, beyond which it is not lifted.
pub(crate) const MAX_LIFTING_STEPS: usize = 100_000;
/// Work in a reduced basis for 100 on the variables, where that is likely to win, even, or not.
pub(crate) const REDUCED_SHARES: [u64; 3] = [500, 100, 5];
/// Variables beyond which a reduced basis is unlikely to win.
pub(crate) const MAX_PROMISING_DIMENSION: usize = 60;
/// Work to reduce a basis, for each bound and the square of the dimension.
pub(crate) const REDUCTION_WORK: Figure<u64> = Figure(200, 0);
/// By how much the gap to the bound shrinks before the basis is reduced again.
pub(crate) const REDUCED_SHRINKAGE: i64 = 4;
/// Branches for each variable after which a node gets a reduced basis of its own.
pub(crate) const DEPTH_PER_VARIABLE: Figure<usize> = Figure(6, 1);
/// Work to find the vertices of a tall system before its integer hull, for each row.
pub(crate) const CORNER_WORK_PER_ROW: u64 = 400_000;
/// Vertices beyond a facet of that hull, up to which its program gets only the rows that they lie on.
pub(crate) const MAX_CORNERS_BELOW: usize = 64;
/// Integer points that a region of parameters keeps, to answer questions without a search.
pub(crate) const MAX_SAMPLES: Figure<usize> = Figure(24, 1);
/// Nodes of plain branch and bound in such a region, before the complete method takes over.
pub(crate) const REGION_BRANCHES: Figure<usize> = Figure(40, 1);
/// Cuts, for each unknown, that are taken where the denominator is least.
pub(crate) const SMALL_CUTS: Figure<usize> = Figure(2, 0);
/// Work to shorten the conditions of a lexicographic optimum.
pub(crate) const POLISHING_WORK: u64 = 4_000_000;

// The facade

/// Work for the incremental solver of a session, before a check goes to the other methods. It
/// doubles each time that it is not enough.
pub(crate) const FIRST_LIVE_ALLOWANCE: Figure<u64> = Figure(100_000_000, 20_000);
/// How long the method with the least part in `auto`'s answers may try to verify one, before the
/// search, which is usually much quicker, takes over.
pub(crate) const VERIFICATION_HEAD_START: Duration = Duration::from_secs(2);

#[test]
fn with_shrunk_thresholds() {
    let mut tests = std::process::Command::new(std::env::current_exe().unwrap());
    let filters = [
        "formula::",
        "search::",
        "count::",
        "stages::",
        "polynomial::",
        "schedule",
        "incomplete",
    ];
    let output = tests
        .env("SAMARA_SHRINK", "1")
        .args(filters)
        .output()
        .unwrap();
    let report = String::from_utf8_lossy(&output.stdout);
    assert!(
        output.status.success() && !report.contains(" 0 passed"),
        "{report}"
    );
}
