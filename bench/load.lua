-- A wrk script. Its arguments are a file holding the request body, the keys to
-- take in turn, joined by commas, and the number to count from.
-- Each "#serial#" in the body becomes a number, so that no two bodies are alike.

local templates, serial = {}, 0

function init(args)
  local file = assert(io.open(args[1], "rb"))
  local body = file:read("*a")
  file:close()
  wrk.method = "POST"
  wrk.headers["Content-Type"] = "application/json"
  for key in args[2]:gmatch("[^,]+") do
    wrk.headers["Authorization"] = "Bearer " .. key
    local pieces = {}
    for piece in (wrk.format(nil, nil, nil, body) .. "#serial#"):gmatch("(.-)#serial#") do
      pieces[#pieces + 1] = piece
    end
    templates[#templates + 1] = pieces
  end
  serial = tonumber(args[3])
end

function request()
  serial = serial + 1
  return table.concat(templates[serial % #templates + 1], string.format("n%07x", serial))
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
