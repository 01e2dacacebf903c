"""Every tolerance of the LPs, the search and the design, each with its reason.

All are relative, so that the user's units do not matter. `verify` shares nothing with the solver,
and so has its own.
"""

# --- The flow LP

# A load may pass its own capacity by this share of it, whatever else the case holds. That absorbs
# the rounding in a leg that is filled exactly. The figure is not round, so that round inputs fall
# clearly on one side of it.
OVERLOAD = 1.2e-11
# Flows are differences of sums as large as the total demand, and inherit its rounding. This only
# guides the pivots: the answer is then held to OVERLOAD, leg by leg.
FLOW_NOISE = 1e-13
# The working basis has entries 0, 1 and -1, so a smaller pivot is the ghost of a zero.
FLOW_PIVOT = 1e-8
# A path whose flow changes by less for each unit of a pivot's step is left alone.
NO_CHANGE = 1e-12
# An entry of the factors, or of the route LP's tableau, that is this small is dropped.
GHOST = 1e-14
# A pivot of the factorisation is at least this share of its column's largest entry. Less would
# give sparser factors, and let rounding grow.
STABLE_PIVOT = 0.25
# A path enters the basis if it is shorter than the key path by this share. Each fresh start takes
# a tenth as much, since prices far above the costs can hide a gain that counts.
SHORTER = 1e-11
# Prices are sums of costs, and inherit this share of the largest as rounding.
PRICE_NOISE = 1e-13
# A cost is prohibitive if it is this many times the next lower one, and is first capped at CEILING
# times that one: more than any likely detour.
PROHIBITIVE, CEILING = 1e6, 1e4
# An answer is optimal if the dual bound comes this close to it: far inside the default gap.
DUALITY_GAP = 1e-9
# A proof of infeasibility must hold by this share of its terms, beyond OVERLOAD.
PROOF = 1e-14
# In phase one, costs this small break ties between paths, and gains under TIE_GAIN are ignored.
TIE_COST = 1e-10
TIE_GAIN = 1e-7

# --- The rules

# Times and aircraft are typed with few digits, such as 0.6666666667, so a deadline, or a limit of
# a row on flights, may be passed by this share of itself.
LATENESS = BEYOND_ROW = 1.2e-9
# A departure that is missed by less is made, and a curfew that is broken by less is kept.
MISSED_HOURS = 1e-6

# --- The route LP, whose rows and objective are scaled to about 1

# A row or a bound counts as broken beyond this.
ROUTE_FEASIBILITY = 1e-8
# Reduced costs may stray this far to the wrong side, which buys larger pivots. Bounds are worked
# out again from the duals, so this costs strength and never truth.
ROUTE_OPTIMALITY = 1e-10
# Smaller pivots would blow up the tableau.
ROUTE_PIVOT = 1e-7
# The tableau's value must come this close to its certified bound, or the tableau starts afresh.
ROUTE_DUALITY_GAP = 1e-7
# The flow cost's reduced cost may lie this far below zero by drift, and is then scaled away.
DUAL_DRIFT = 1e-6
# A cut whose dual is larger counts as binding.
BINDING = 1e-9
# Two cuts are the same if a weighted sum of their entries agrees this closely.
SAME_CUT = 1e-10
# A route's value this close to 0 or 1 is tried as a whole number. The flow LP has the last word.
WHOLE = 1e-6
# Cuts and bounds are weakened by this share of their terms, to cover their own rounding.
SAFETY = 1e-12
# Rounding divides by the fractional part of the right side, so a smaller one is not rounded.
LEAST_FRACTION = 1e-4
# The right side of a row is lowered by this share before it is rounded up, so that a plan which
# the flow LP accepts within OVERLOAD is never cut off.
BEFORE_ROUNDING = 4e-10
# A cut from the pool enters the route LP if the point lies this far outside it. The pool is
# scanned in single precision, which cannot see much less.
POOL_VIOLATION = 1e-5
# A covering row is met if it lacks no more than this share of its side.
COVERED = 1e-9

# --- The search

# A reduced cost is lowered by this share before it fixes a route, to cover its rounding.
FIXING = 1e-9
# Twins add up the same distances in another order, so their charges agree only to these decimals.
TWIN_DIGITS = 11
# A plan replaces a worker's incumbent if it is cheaper by this share: far inside LEAST_GAP.
BETTER_PLAN = 1e-10
# Two sums of the same loads in another order agree this closely.
SAME_COST = 1e-9
# So do two solutions of one flow LP, each within its tolerances.
AGREEING_COST = 1e-7
# Costs closer than this cannot be told apart by certified bounds, so a smaller gap means this one.
LEAST_GAP = 1e-8
# A certificate is searched for this share above its bound, since its checker rounds in its own way.
PROOF_MARGIN = 1e-7

# --- The design

# Lift, or a base's surplus, that is this small a share of the cargo is rounding.
LIFT_NOISE = 1e-12
# Sums of the same distances in another order differ by this share, and so do the charges and times
# that are made from them.
SAME_LENGTH = 1e-12
# A network may pass a fleet by this share. It is under BEYOND_ROW, so the selector accepts it too.
BEYOND_FLEET = 1e-9
# A load that just fits its flights may be over by this share of an aircraft, and needs no other.
FULL_AIRCRAFT = 1e-10
# The same where the flights are counted for a bound, which must hold for all that `verify` accepts.
FULL_AIRCRAFT_IN_BOUND = 1e-6
# A trial's load is a long running sum, so it fits if it passes its capacity by only this share.
TRIAL_OVERLOAD = 1e-9
# New lift costs this share of its dearest rate more, so that routes already flown win a tie.
NEW_LIFT_COST = 1e-6
# The overall bound is lowered by this share, to cover the rounding of its shortest paths.
OVERALL_SAFETY = 1e-9
# A network replaces the best one if it is cheaper by this share, beyond the flow LP's rounding.
BETTER_NETWORK = 1e-9
# A chain whose sum of cooling steps comes this close to 1 is cold.
COOLED = 1e-9
# A deadline is called impossible only if missed by this share: more than LATENESS and rounding.
SURELY_LATE = 1e-8
# An arc is named as a bottleneck if it has this share of the highest price; less is rounding.
BOTTLENECK = 1e-6
