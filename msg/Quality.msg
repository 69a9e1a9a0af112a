# How far one track can be trusted, judged without the truth.

uint8 GOOD=0
uint8 MEDIUM=1
uint8 POOR=2

string SPREAD=spread                  # the estimate is uncertain for the target's size
string NO_MEASUREMENT=no_measurement  # nothing supports the estimate, or little does
string COALESCENCE=coalescence        # another track is on the same spot
string JUMP=jump                      # it moved further than the target could have
string DISAGREEMENT=disagreement      # a second tracker has the target elsewhere
# Two more reasons have no constant: "confidence", which is low, and "identity_switch".

uint64 id
uint8 level
string[] reasons  # empty when good
float32 spread    # the area of uncertainty over the target's own
