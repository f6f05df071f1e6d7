-- A wrk script. Its arguments are a file holding the request body, the key, and
-- the number to count from.
-- Each "#serial#" in the body becomes a number, so that no two bodies are alike.

local pieces, serial = {}, 0

function init(args)
  local file = assert(io.open(args[1], "rb"))
  wrk.method = "POST"
  wrk.headers["Authorization"] = "Bearer " .. args[2]
  wrk.headers["Content-Type"] = "application/json"
  local template = wrk.format(nil, nil, nil, file:read("*a"))
  file:close()
  for piece in (template .. "#serial#"):gmatch("(.-)#serial#") do
    pieces[#pieces + 1] = piece
  end
  serial = tonumber(args[3])
end

function request()
  serial = serial + 1
  return table.concat(pieces, string.format("n%07x", serial))
end

function done(summary, latency)
  local errors = summary.errors
  io.write(string.format(
    '{"requests":%d,"microseconds":%d,"errors":%d,"p50":%d,"p99":%d}\n',
    summary.requests,
    summary.duration,
    errors.connect + errors.read + errors.write + errors.status + errors.timeout,
    latency:percentile(50),
    latency:percentile(99)
  ))
end
