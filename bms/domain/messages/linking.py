"""What linking has to say of a dump, of a record that it cannot place, and of a doubtful match."""

from bms.domain.messages import Wording

# Notes on a dump.
SUPERSEDES = Wording("linking.supersedes", "supersedes {n:,} rows loaded earlier for the same period")
TAKEN_AS_PARTIAL = Wording(
    "linking.taken_as_partial",
    "lacks {n:,} bridges of {regions}, over a fifth of a region or all of an owner's, so it is taken as partial and "
    "they stay in service; if they are really gone, load it again with --complete",
)
THE_NETWORK = Wording("linking.the_network", "the network")

# Why a record waits.
UNKNOWN_BRIDGE = Wording(
    "linking.unknown_bridge",
    "bridge '{bridge_id}' is in no inventory; correct the identifier, or load its bridge and this row will be used",
)
SEVERAL_BRIDGES = Wording(
    "linking.several_bridges",
    "bridge '{bridge_id}' fits more than one bridge; give the identifier in full, or add a state column",
)
BEFORE_BRIDGE = Wording(
    "linking.before_bridge", "is dated before its bridge was built in {year}; correct the date or the built_year"
)

# Why a match is in doubt.
CLOSE_RIVAL = Wording("linking.close_rival", "another bridge fits about as well")
WEAK_MATCH = Wording("linking.weak_match", "alike enough, but with real differences")
NEAR_MISS = Wording("linking.near_miss", "alike, but not enough")

# The parts of a bridge's description on the review list.
BUILT = Wording("linking.built", "built {value:.0f}")
LENGTH = Wording("linking.length", "{value:g} m long")
WIDTH = Wording("linking.width", "{value:g} m wide")
LATITUDE = Wording("linking.latitude", "at {value:.4f}")
LONGITUDE = Wording("linking.longitude", "{value:.4f}")

# Notes on whose bridges a table lists.
LOOKS_FILTERED = Wording(
    "linking.looks_filtered",
    "lacks {n:,} bridges of {state} and looks like a filtered export, so they stay in service; if they are really "
    "gone, load it again with --complete",
)
KEPT_APART = Wording(
    "linking.kept_apart",
    "{n:,} bridges have the number of a bridge of {state} but nothing else shows them to be the same, so they are "
    "kept apart; if they are the same, load it with --authority {state} in place of this import",
)

# Why a record waits that names no authority.
SEVERAL_AUTHORITIES = Wording(
    "linking.several_authorities",
    "bridge '{bridge_id}' fits more than one bridge, in {authorities}; load the file with --authority to say whose it "
    "is, or add a state column",
)
