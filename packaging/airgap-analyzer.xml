<?xml version="1.0" encoding="UTF-8"?>
<!-- The types that a desktop may not know by itself. Hex logs and raw streams have no ending of their own. -->
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-pcapng">
    <comment>Packet capture (pcapng)</comment>
    <glob pattern="*.pcapng"/>
  </mime-type>
  <mime-type type="text/x-rinex-navigation">
    <comment>RINEX navigation file</comment>
    <sub-class-of type="text/plain"/>
    <glob pattern="*N.rnx"/>
    <glob pattern="*.[0-9][0-9][nlp]"/>
    <magic>
      <match type="string" offset="60" value="RINEX VERSION / TYPE">
        <match type="string" offset="20" value="N"/>
      </match>
    </magic>
  </mime-type>
  <mime-type type="text/x-sbas-log">
    <comment>SBAS message log</comment>
    <sub-class-of type="text/plain"/>
    <glob pattern="*.ems"/>
    <glob pattern="*.sbs"/>
  </mime-type>
  <mime-type type="application/x-ubx">
    <comment>u-blox receiver log</comment>
    <glob pattern="*.ubx"/>
  </mime-type>
  <mime-type type="application/x-septentrio-sbf">
    <comment>Septentrio receiver log</comment>
    <glob pattern="*.sbf"/>
  </mime-type>
</mime-info>
