<?xml version="1.0"?>
<package format="3">
  <name>asv_online_mpc</name>
  <version>0.1.0</version>
</package>
