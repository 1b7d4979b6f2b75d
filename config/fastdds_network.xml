<?xml version="1.0" encoding="UTF-8"?>
<!-- Fast DDS for images between machines: see docs/network.md. Give it to both ends with
     FASTRTPS_DEFAULT_PROFILES_FILE. The kernel caps the buffers at net.core.rmem_max and wmem_max. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>udp</transport_id>
      <type>UDPv4</type>
      <!-- One Ethernet packet. DDS can ask for a lost piece again; IP loses the whole datagram. -->
      <maxMessageSize>1400</maxMessageSize>
      <sendBufferSize>16777216</sendBufferSize>
      <receiveBufferSize>16777216</receiveBufferSize>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="network" is_default_profile="true">
    <rtps>
      <userTransports>
        <transport_id>udp</transport_id>
      </userTransports>
      <useBuiltinTransports>false</useBuiltinTransports>
    </rtps>
  </participant>
</profiles>
