"""Runs the real Lua script for the stand-in autopilot, with the bindings that Rover gives it."""

import struct
from collections import deque

from lupa.lua53 import LuaRuntime
from pymavlink.dialects.v20 import ardupilotmega as mavlink

# Each binding is a method in Lua, and passes its arguments on to the method of `Scripting`.
_BINDINGS = """
local host = ...
for _, name in ipairs({"param", "vehicle", "mavlink", "gcs", "arming", "rc", "mission"}) do
  _G[name] = setmetatable({}, {__index = function(_, method)
    return function(_, ...) return host[name .. "_" .. method](...) end
  end})
end
function millis() return {toint = function() return host.millis() end} end
function Parameter(name)
  assert(param:get(name), name)
  return {
    get = function() return param:get(name) end,
    set_and_save = function(_, value) host.save(name, value) end,
  }
end
"""


class Scripting:
    def __init__(self, boat, source):
        self._boat, self._queue, self._ids, self.aux = boat, deque(), set(), {}
        lua = LuaRuntime(encoding="latin-1", unpack_returned_tuples=True)
        lua.execute(_BINDINGS, self)
        self._update, _ = lua.execute(source)

    def tick(self):
        self._update()

    def offer(self, packet):
        """Queue a packet as a mavlink_message_t. Like Rover, do so whatever its checksum."""
        if int.from_bytes(packet[7:10], "little") in self._ids and len(self._queue) < 20:
            self._queue.append(packet[-2:] + packet[:-2].ljust(274, b"\0"))

    def millis(self):
        return round(1e3 * self._boat.uptime)

    def save(self, name, value):
        self._boat.set_parameter(name, value)

    def param_get(self, name):
        return self._boat.parameters.get(name)

    def param_add_table(self, _key, prefix, _size):
        self._prefix = prefix
        return True

    def param_add_param(self, _key, _index, name, default):
        self._boat.parameters.setdefault(self._prefix + name, default)
        return True

    def mavlink_init(self, *_):
        pass

    def mavlink_register_rx_msgid(self, message_id):
        self._ids.add(message_id)

    def mavlink_receive_chan(self):
        return (self._queue.popleft().decode("latin-1"), 0) if self._queue else None

    def mavlink_send_chan(self, channel, message_id, payload):
        assert channel == 0, "Rover crashes on a channel that it does not have"
        if message_id == mavlink.MAVLINK_MSG_ID_MISSION_ITEM_REACHED:
            self._boat.reached.extend(struct.unpack("<H", payload.encode("latin-1")))
            return
        assert message_id == mavlink.MAVLINK_MSG_ID_ACTUATOR_CONTROL_TARGET
        stamp, *controls, group = struct.unpack("<Q8fB", payload.encode("latin-1"))
        self._boat.codec.actuator_control_target_send(stamp, group, controls)

    def gcs_send_text(self, _severity, text):
        assert len(text) <= 50
        self._boat.texts.append(text)

    def gcs_send_named_float(self, name, value):
        self._boat.values[name] = value

    def arming_is_armed(self):
        return self._boat.armed

    def vehicle_get_mode(self):
        return self._boat.mode

    def vehicle_set_mode(self, mode):
        return self._boat.set_mode(mode)

    def vehicle_set_steering_and_throttle(self, steering, throttle):
        if self._boat.mode == mavlink.ROVER_MODE_GUIDED:
            self._boat.guided, self._boat.going_to = (steering, throttle), False

    def vehicle_get_wp_distance_m(self):
        return 10.0 if self._boat.going_to else 0.0

    def rc_get_aux_cached(self, function):
        return self.aux.get(function)

    def rc_run_aux_function(self, function, position):
        self.aux[function] = position

    def mission_num_commands(self):
        return len(self._boat.stored[0])

    def mission_get_current_nav_index(self):
        return self._boat.current_item

    def mission_set_current_cmd(self, number):
        self._boat.current_item = number
