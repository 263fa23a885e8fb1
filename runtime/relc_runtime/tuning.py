"""The thresholds at which relc changes its method. None of them changes what is true.

Tests set them, so that a small model takes the route of a large one.
"""


class Tuning:
    kernel_passes: bool = True  # whether passes over a circuit run in C++, if that is installed
    long_text: int = 20_000  # characters from which a file's plain statements are read as wholes

    # Queries
    cut_union_operations: int = 50_000_000  # for Fussell-Vesely: a few seconds
    work_before_folding: int = 6_000_000  # operations with events of probability 0 or 1 kept
    work_of_folded: int = 100_000  # operations that the same query may always take without them
    cut_union_nodes: int = 40_000  # of the circuit with which a built file has Fussell-Vesely
    bounds_after_limit: float = 0.5  # seconds spent on bounds for the message of a limit

    # Decision diagrams
    few_inputs: int = 8  # inputs with which any order is done before a better one is found
    first_order_work: int = 100_000  # operations for the first order: what finding the others takes
    first_order_work_per_edge: int = 20  # more of those for each edge of the module
    large_graph: int = 10_000  # nodes from which a graph is first tried as it is written
    written_work_per_edge: int = 60  # operations for that: about what simplifying would take
    thread_work: int = 5_000  # operations in a round from which a thread pays
    network_shared_inputs: int = 10  # the most that a network may share and be compiled apart
    network_substitution_cost: float = 4  # of a state in a diagram, against one compiled apart
    elimination_copies: int = 32  # the most copies of a graph by which variables are eliminated

    # Networks. Costs are in pairs of states that are joined.
    network_circuit_cost: float = 1e6  # of the costliest sweep that gives a circuit for one number
    network_task_pairs: int = 8192  # that a thread joins at a time: a few tenths of a millisecond
    fewest_annealing_sweeps: int = 30  # over a tree decomposition; fewer do not improve it

    # Trees of joins. Costs are in operations on a diagram.
    work_before_tree: int = 2_000_000  # that the diagrams spend before a tree is looked for
    join_cost: float = 1000  # of readying one join
    pair_cost: float = 0.3  # of a product that becomes a pair of the circuit
    tree_cost_factor: int = 8  # the most times the diagrams' work that a tree may cost
    last_search_work: float = 2.0**28  # for annealing, once the diagrams are out of memory
    most_tree_work: float = 2.0**37  # beyond which a tree is not feasible
    largest_table_bits: float = 23  # the largest table of a slice, as a power of 2
    most_sliced_bits: int = 30  # the most slices, as a power of 2
    work_before_no_circuit: int = 1 << 26  # after which `importance` and `cuts` may do without one
    nearly_done_share: float = 0.75  # of its gates, from which a diagram may well be finished
    work_if_nearly_done: int = 1 << 28  # what such a diagram gets instead: about a minute

    # Cuts up to a cut-off
    cut_off_work: int = 1 << 28  # after which a circuit is tried again: about a minute
    cut_off_cheap_work: int = 20_000  # of a module whose cut-off rises whether it is needed or not

    # Logical forms and intervals
    cover_marks: int = 30_000  # the largest covering problem that is searched for its minimum
    monotony_prime_work: int = 5_000_000  # operations in which primes may decide monotony
    interval_variables_tried: int = 20  # the most whose corners are all tried

    # Diagnosis
    first_diagnosis_states: int = 16  # that the search starts with, beyond one for each diagnosis
    few_module_states: int = 48  # the most that are each joined to the evidence in one circuit
    all_modules_work: int = 100_000_000  # operations for one diagram of all modules: some seconds
    swept_evidence_nodes: int = 500  # the smallest evidence for which a sweep is looked at
    quick_diagram_work: int = 1_000_000  # operations within which a diagram beats any sweep

    # Bounds
    truncation_spare_work: int = 5_000  # operations that a pass may take beyond its share
    truncation_spare_work_per_edge: int = 20  # more of those for each edge
    first_truncation_tolerance: float = 1e-3  # what the first pass may drop
    first_beam_width: int = 16  # states that the first pass keeps at each step
    widest_connection_beam: int = 60  # vertices side by side; a wider sweep drops nearly all
    widest_flow_beam: int = 12  # the same for a flow
    first_refinement_effort: int = 10_000  # operations in the first round
    bounds_work_per_edge: int = 200  # operations in the time that readying one edge takes
    work_before_bounds: int = 1 << 23  # that an exact route spends alone: about two seconds
    bounds_share: float = 1  # the most work of bounds that race, relative to the exact route's
    last_bounds_work: int = 1 << 27  # what a route counts for once it is out of memory

    # The terminal
    quiet_seconds: float = 0.5  # before a line of progress appears
    # Markov chains
    most_chain_states: int = 2_000_000  # with 20 transitions each, about 1.5 GB to solve
    most_estimated_states: int = 100_000  # beyond this, histories are quicker than the chain


TUNING = Tuning()
