-- Lets asv_online_mpc drive an ArduPilot Rover boat in GUIDED, and holds station when it stops.
--
-- The operator starts a run by setting MPC_START to 1, or with auxiliary function 307 (Scripting8)
-- high. Nothing else does: selecting GUIDED or clicking on the map is the autopilot's own business.
-- A run ends on any change of mode, on disarming and on click-to-go. When the commands stop, the
-- boat loiters, and the run ends unless they soon come back and the operator has done nothing.
--
-- The companion sends SET_ACTUATOR_CONTROL_TARGET: steering, throttle, request, run, waypoint.
-- We answer with ACTUATOR_CONTROL_TARGET: version, state, run, uploads, chosen waypoint, choices,
-- chosen speed. Our time_usec is our clock in milliseconds, and the companion returns the latest
-- that it has seen. It also sends us a TUNNEL with whatever the ground station should be told,
-- because Cockpit listens to the autopilot alone. The other end is script.py.

local VERSION = 2
local PROBE, STAND_BY, DRIVE, RELEASE, SUSPEND = 0, 1, 2, 3, 4 -- requests
local IDLE, STARTING, DRIVING, SUSPENDED = 0, 1, 2, 3 -- states
local TEXT, VALUE, REACHED = 41000, 41001, 41002 -- payload types of a TUNNEL

local SILENCE_MS = 500 -- without a command, before the autopilot takes the boat
local ROUND_TRIP_MS = 1000 -- a command that answers an older status was held up on its way
local START_MS = 15000 -- for the companion to check the mission and plan
local RESUME_MS = 5000 -- in which a suspended run may go on
local GO_TO_MS = 200 -- for the autopilot to take up a click-to-go
local STATUS_MS, TICK_MS = 100, 10
local PACKETS_PER_TICK = 6 -- more checksums than this would exceed SCR_VM_I_COUNT

local HOLD, LOITER, GUIDED = 4, 5, 15
local CRITICAL, WARNING, INFO = 2, 4, 6
local START_FUNCTION, LOW, HIGH = 307, 0, 2
local PARAMETER_KEY = 163
local COMPANION = 191 -- MAV_COMP_ID_ONBOARD_COMPUTER
local DO_SET_MODE, DO_CHANGE_SPEED, DO_REPOSITION, DO_PAUSE, DO_SET_CURRENT = 176, 178, 192, 193, 224

local COMMAND, STATUS, TUNNEL = 139, 140, 385
local CRC_EXTRA = { [COMMAND] = 168, [TUNNEL] = 147 }
local SET_MODE, SET_CURRENT, ITEM_REACHED = 11, 41, 46
local MISSION_ITEM, MISSION_ITEM_INT, MISSION_COUNT, MISSION_CLEAR_ALL = 39, 73, 44, 45
local COMMAND_INT, COMMAND_LONG, TARGET_LOCAL, TARGET_GLOBAL = 75, 76, 84, 86
-- Where things are in a mavlink_message_t, counting from 1.
local LENGTH, SYSTEM, COMPONENT, MESSAGE_ID, PAYLOAD = 4, 8, 9, 10, 13
local TARGET_SYSTEM = { -- the offset in each payload that we listen to
  [COMMAND] = 41, [TUNNEL] = 2, [SET_MODE] = 4, [SET_CURRENT] = 2,
  [MISSION_ITEM] = 32, [MISSION_ITEM_INT] = 32, [MISSION_COUNT] = 2, [MISSION_CLEAR_ALL] = 0,
  [COMMAND_INT] = 30, [COMMAND_LONG] = 30, [TARGET_LOCAL] = 50, [TARGET_GLOBAL] = 50,
}

assert(param:add_table(PARAMETER_KEY, "MPC_", 1), "MPC: another script has our parameter key")
assert(param:add_param(PARAMETER_KEY, 1, "START", 0), "MPC: cannot add MPC_START")
local start_parameter = Parameter("MPC_START")
start_parameter:set_and_save(0) -- a 1 that was saved must not start anything

-- Rover 4.7 renamed the first two, and added the third.
local own_id = Parameter(param:get("MAV_SYSID") and "MAV_SYSID" or "SYSID_THISMAV")
local gcs_id = Parameter(param:get("MAV_GCS_SYSID") and "MAV_GCS_SYSID" or "SYSID_MYGCS")
local highest_gcs_id = param:get("MAV_GCS_SYSID_HI") and Parameter("MAV_GCS_SYSID_HI") or gcs_id

local wp_speed = param:get("WP_SPEED") and Parameter("WP_SPEED") or { get = function() end }

mavlink:init(25, 20)
for id in pairs(TARGET_SYSTEM) do
  mavlink:register_rx_msgid(id)
end

local state, run, uploads = IDLE, 0, 0
local shown -- the waypoint that the companion last gave
local current_as_shown = 1 -- the autopilot's current waypoint after that
local picked -- one that the operator has set since then, even if it was current already
local chosen, choices = 0, 0 -- the operator's or AUTO's waypoint for this run, and how many so far
local speed, wp_speed_seen = 0, nil -- the operator's speed for this run
local next_steering, next_throttle
local channels = {} -- that have been heard from: sending on one that does not exist crashes Rover
local now, mode, started, heard, reported, clicked, suspended

local function within(span, time)
  return time ~= nil and now - time >= 0 and now - time <= span
end

local function enter(new_state, severity, text)
  state, reported = new_state, nil
  gcs:send_text(severity, "MPC: " .. text)
end

local function hold_station()
  if vehicle:get_mode() == GUIDED then
    vehicle:set_steering_and_throttle(0, 0)
    if not vehicle:set_mode(LOITER) then
      vehicle:set_mode(HOLD)
    end
  end
end

local function stop(severity, cause)
  if state == DRIVING then
    hold_station()
  end
  picked = picked or (state == STARTING and chosen > 0 and chosen or nil) -- for the next try
  enter(IDLE, severity, (state == STARTING and "not started, " or "stopped, ") .. cause)
end

local function suspend(severity, cause)
  hold_station()
  mode, suspended, next_steering = vehicle:get_mode(), now, nil
  enter(SUSPENDED, severity, "holding, " .. cause)
end

-- ArduPilot hands scripts the packets that fail their checksum too.
local function intact(packet, id)
  local bytes = { string.byte(packet, LENGTH, PAYLOAD - 1 + string.byte(packet, LENGTH)) }
  bytes[#bytes + 1] = CRC_EXTRA[id]
  local crc = 0xFFFF
  for i = 1, #bytes do
    local mixed = (bytes[i] ~ crc) & 0xFF
    mixed = (mixed ~ (mixed << 4)) & 0xFF
    crc = (crc >> 8) ~ (mixed << 8) ~ (mixed << 3) ~ (mixed >> 4)
  end
  return crc == string.unpack("<I2", packet)
end

local function from_companion(packet)
  local system, lowest = string.byte(packet, SYSTEM), gcs_id:get()
  return string.byte(packet, COMPONENT) == COMPANION
    and system >= lowest and system <= math.max(lowest, highest_gcs_id:get())
end

local function drive(steering, throttle)
  if not (math.abs(steering) <= 1 and math.abs(throttle) <= 1) then -- NaN fails too
    return stop(CRITICAL, "command out of range")
  end
  if state ~= DRIVING then
    if not vehicle:set_mode(GUIDED) then
      return stop(WARNING, "GUIDED was refused")
    end
    mode = GUIDED
    enter(DRIVING, INFO, state == STARTING and "has the boat" or "goes on")
  end
  next_steering, next_throttle = steering, throttle
end

-- Takes up a waypoint that the operator or AUTO has made current.
local function note_choice()
  local current = mission:get_current_nav_index()
  picked = current ~= current_as_shown and current ~= 0 and current or picked
  if picked then
    chosen, choices, current_as_shown, picked = picked, choices + 1, current, nil
  end
end

-- The ground station then shows the progress, and AUTO would go on from the same place.
local function show(waypoint)
  local number = math.tointeger(waypoint)
  local stored = number and number > 0 and number < mission:num_commands()
  if state == DRIVING and stored and number ~= shown then
    note_choice()
    mission:set_current_cmd(number)
    shown, current_as_shown = number, mission:get_current_nav_index()
  end
end

local function take_command(packet, channel)
  local echo, _, steering, throttle, request, of_run, waypoint =
    string.unpack("<i4i4fffff", packet, PAYLOAD)
  if request ~= PROBE and within(ROUND_TRIP_MS, echo) then
    if request == DRIVE and of_run == run and state ~= IDLE then
      heard = now
      drive(steering, throttle)
      show(waypoint)
    elseif request == RELEASE and of_run == run and state ~= IDLE then
      stop(WARNING, "the companion let go")
    elseif request == SUSPEND and of_run == run and state == DRIVING then
      suspend(WARNING, "the controller gives no thrust")
    elseif request == STAND_BY and state ~= DRIVING then
      heard = now
    end
  end
  if request == PROBE or not within(STATUS_MS - TICK_MS, reported) then
    reported = request == PROBE and reported or now
    local status = string.pack("<i4i4ffff", now, 0, VERSION, state, run, uploads)
    mavlink:send_chan(channel, STATUS, status .. string.pack("<ffffB", chosen, choices, speed, 0, 0))
  end
end

local function pass_on(packet)
  local kind, _, _, data = string.unpack("<I2BBs1", packet, PAYLOAD)
  if kind == TEXT and #data > 1 then
    gcs:send_text(math.min(string.byte(data), INFO), string.sub(data, 2))
  elseif kind == VALUE and #data > 4 then
    gcs:send_named_float(string.sub(data, 5), (string.unpack("<f", data)))
  elseif kind == REACHED and #data == 2 then
    for channel in pairs(channels) do
      mavlink:send_chan(channel, ITEM_REACHED, data)
    end
  end
end

local function take(packet, channel)
  local id = string.unpack("<I3", packet, MESSAGE_ID)
  local target = TARGET_SYSTEM[id] and string.byte(packet, PAYLOAD + TARGET_SYSTEM[id])
  if target ~= own_id:get() and target ~= 0 then
    return
  end
  channels[channel] = true
  local go_to = id == TARGET_LOCAL or id == TARGET_GLOBAL
  local is_command = id == COMMAND_INT or id == COMMAND_LONG
  local command = is_command and string.unpack("<I2", packet, PAYLOAD + 28)
  if CRC_EXTRA[id] then
    if from_companion(packet) and intact(packet, id) then
      (id == COMMAND and take_command or pass_on)(packet, channel)
    end
  elseif id == SET_CURRENT or command == DO_SET_CURRENT then
    picked = math.max(mission:get_current_nav_index(), 1) -- the autopilot has taken it already
  elseif id == SET_MODE or command == DO_SET_MODE or command == DO_PAUSE then
    if state == SUSPENDED then -- choosing LOITER changes no mode, but is an order
      stop(INFO, "the operator has the boat")
    end
  elseif command == DO_CHANGE_SPEED then
    local asked = string.unpack("<f", packet, PAYLOAD + 4)
    speed = state ~= IDLE and asked > 0 and asked or speed
  elseif is_command then
    go_to = command == DO_REPOSITION
  elseif (id == MISSION_ITEM or id == MISSION_ITEM_INT) and string.byte(packet, PAYLOAD + 35) == 2 then
    go_to = true -- an item whose `current` is 2 is the older click-to-go
  elseif not go_to then
    uploads = (uploads + 1) & 0xFFFF
    if id == MISSION_COUNT and string.byte(packet, PAYLOAD + 4) == 0 then -- not a fence
      current_as_shown, picked = mission:get_current_nav_index(), nil -- of the old mission
    end
  end
  if go_to and state ~= IDLE then
    clicked = state == DRIVING and now or nil
    enter(IDLE, INFO, "stopped for click-to-go")
  end
end

local function operator_starts()
  local by_parameter = start_parameter:get() ~= 0
  local by_function = rc:get_aux_cached(START_FUNCTION) == HIGH
  if by_parameter then
    start_parameter:set_and_save(0)
  end
  if by_function then
    rc:run_aux_function(START_FUNCTION, LOW)
  end
  return by_parameter or by_function
end

local function start()
  if state == STARTING or state == DRIVING then
    gcs:send_text(INFO, "MPC: already started")
  elseif not arming:is_armed() then
    enter(IDLE, WARNING, "not started, arm first")
  elseif not within(SILENCE_MS, heard) then
    enter(IDLE, WARNING, "not started, no word from the companion")
  else
    run, started, mode, clicked, shown = run + 1, now, vehicle:get_mode(), nil, nil
    chosen, speed, wp_speed_seen = 0, 0, wp_speed:get()
    note_choice()
    enter(STARTING, INFO, "starting")
  end
end

local function tick()
  now = millis():toint()
  if state ~= IDLE and vehicle:get_mode() ~= mode then
    enter(IDLE, INFO, "stopped by the change of mode")
  elseif state ~= IDLE and not arming:is_armed() then
    stop(INFO, "disarmed")
  end
  for _ = 1, PACKETS_PER_TICK do
    local packet, channel = mavlink:receive_chan()
    if not packet then
      break
    end
    take(packet, channel)
  end
  -- Only now: the autopilot has already taken up any click-to-go that was behind it in the queue.
  if state == DRIVING and next_steering then
    vehicle:set_steering_and_throttle(next_steering, next_throttle)
  end
  next_steering = nil
  if operator_starts() then
    start()
  end
  if state == DRIVING then
    note_choice()
    if wp_speed:get() ~= wp_speed_seen then
      speed, wp_speed_seen = wp_speed:get(), wp_speed:get()
    end
  end
  if state == DRIVING and not within(SILENCE_MS, heard) then
    suspend(CRITICAL, "the companion is silent")
  elseif state == STARTING and not within(SILENCE_MS, heard) then
    stop(CRITICAL, "the companion is silent")
  elseif state == SUSPENDED and not within(RESUME_MS, suspended) then
    stop(CRITICAL, "set MPC_START to 1 to go on")
  elseif state == STARTING and not within(START_MS, started) then
    stop(WARNING, "the controller is not ready")
  elseif clicked and not within(GO_TO_MS, clicked) then
    clicked = nil
    if (vehicle:get_wp_distance_m() or 0) == 0 then -- it was refused, and our thrust is still on
      hold_station()
    end
  end
end

local function update()
  local worked, problem = pcall(tick)
  if not worked then
    if state == DRIVING then
      hold_station()
    end
    error(problem) -- ArduPilot shows it, and unloads the script
  end
  return update, TICK_MS
end

gcs:send_text(INFO, "MPC: script version " .. VERSION .. " loaded")
return update, TICK_MS
