<?xml version="1.0" encoding="UTF-8"?>
<!--
  Fast DDS for ONE machine that passes camera images between processes. With the default 512 kB of
  shared memory, less than one 640x480 frame, most best-effort images are lost.

    export FASTRTPS_DEFAULT_PROFILES_FILE=/path/to/fastdds_loopback.xml
    export ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST    # Humble: ROS_LOCALHOST_ONLY=1

  Set both for the camera's process too. Nodes that use this file cannot reach other machines.
-->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>images_in_shared_memory</transport_id>
      <type>SHM</type>
      <!-- 8 MiB holds a 1080p colour frame in one piece, and 32 MiB holds five. The segment
           counts in full towards the memory of every process that uses this file. -->
      <maxMessageSize>8388608</maxMessageSize>
      <segment_size>33554432</segment_size>
    </transport_descriptor>
    <transport_descriptor>
      <transport_id>discovery_on_loopback</transport_id>
      <type>UDPv4</type>
      <!-- Without multicast, this many processes can find each other. -->
      <maxInitialPeersRange>32</maxInitialPeersRange>
      <interfaceWhiteList>
        <address>127.0.0.1</address>
      </interfaceWhiteList>
    </transport_descriptor>
  </transport_descriptors>

  <participant profile_name="one_machine" is_default_profile="true">
    <rtps>
      <useBuiltinTransports>false</useBuiltinTransports>
      <userTransports>
        <transport_id>discovery_on_loopback</transport_id>
        <transport_id>images_in_shared_memory</transport_id>
      </userTransports>
      <builtin>
        <!-- Naming a unicast address is what turns multicast discovery off. -->
        <metatrafficUnicastLocatorList>
          <locator>
            <udpv4><address>127.0.0.1</address></udpv4>
          </locator>
        </metatrafficUnicastLocatorList>
        <initialPeersList>
          <locator>
            <udpv4><address>127.0.0.1</address></udpv4>
          </locator>
        </initialPeersList>
      </builtin>
    </rtps>
  </participant>
</profiles>
