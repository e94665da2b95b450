# Saturates one-hop flows between still nodes on a line, with no routing, and prints the frames that each delivers.
# Usage: ns medium.tcl SECONDS BYTES SENSE_WATTS RTS(0|1) "X0 X1 ..." "FROM TO FROM TO ..."
lassign $argv seconds bytes sense rts xs flows

Mac/802_11 set dataRate_ 2Mb
Mac/802_11 set basicRate_ 1Mb
Mac/802_11 set RTSThreshold_ [expr {$rts ? 0 : 3000}]
Phy/WirelessPhy set CSThresh_ $sense
Agent/UDP set packetSize_ 1500

set ns_ [new Simulator]
$ns_ trace-all [open /dev/null w]
set topo [new Topography]
$topo load_flatgrid 2000 10
create-god [llength $xs]
$ns_ node-config -adhocRouting DumbAgent -llType LL -macType Mac/802_11 \
    -ifqType Queue/DropTail/PriQueue -ifqLen 50 -antType Antenna/OmniAntenna \
    -propType Propagation/TwoRayGround -phyType Phy/WirelessPhy \
    -channel [new Channel/WirelessChannel] -topoInstance $topo \
    -agentTrace OFF -routerTrace OFF -macTrace OFF -movementTrace OFF

foreach x $xs {
    set node [$ns_ node]
    $node set X_ $x
    $node set Y_ 0
    lappend nodes $node
}

set sinks {}
foreach {from to} $flows {
    set udp [new Agent/UDP]
    set sink [new Agent/LossMonitor]
    lappend sinks $sink
    $ns_ attach-agent [lindex $nodes $from] $udp
    $ns_ attach-agent [lindex $nodes $to] $sink
    $ns_ connect $udp $sink
    set cbr [new Application/Traffic/CBR]
    $cbr set packetSize_ $bytes
    $cbr set interval_ 0.001
    $cbr attach-agent $udp
    # One packet on a quiet channel settles ARP before the count starts.
    $ns_ at [expr {0.05 * [llength $sinks]}] "$udp send $bytes"
    $ns_ at 1 "$sink clear; $cbr start"
}

proc report {} {
    foreach sink $::sinks { puts "delivered [$sink set npkts_]" }
    exit
}
$ns_ at [expr {1 + $seconds}] report
$ns_ run
