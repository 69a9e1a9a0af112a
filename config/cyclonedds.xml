<?xml version="1.0" encoding="UTF-8"?>
<!-- For a node that takes large images. One 1080p image overflows Cyclone DDS's own receive buffer
     of a megabyte, and most are then lost. Give this file to the tracker's process as
     CYCLONEDDS_URI=file:///PATH/cyclonedds.xml. If that variable is set already, add a comma and
     this. Linux grants no more than net.core.rmem_max, so raise that too. Asking with max, and not
     with min, lets the node start where it has not been raised. -->
<CycloneDDS xmlns="https://cdds.io/config">
  <Domain Id="any">
    <Internal>
      <SocketReceiveBufferSize max="16MB"/>
    </Internal>
  </Domain>
</CycloneDDS>
