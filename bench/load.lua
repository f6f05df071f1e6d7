-- A wrk script. Its arguments are a file holding the request body and the number
-- to count from. The keys to take in turn come on standard input, joined by commas.
-- Each "#serial#" in the body becomes a number, so that no two bodies are alike.

local keys, pieces, serial = {}, {}, 0
local before_key, after_key

function init(args)
  local file = assert(io.open(args[1], "rb"))
  local body = file:read("*a")
  file:close()
  for key in io.read("*a"):gmatch("[^,]+") do
    keys[#keys + 1] = key
  end
  wrk.method = "POST"
  wrk.headers["Content-Type"] = "application/json"
  wrk.headers["Authorization"] = "Bearer #key#"
  for piece in (wrk.format(nil, nil, nil, body) .. "#serial#"):gmatch("(.-)#serial#") do
    pieces[#pieces + 1] = piece
  end
  before_key, after_key = pieces[1]:match("(.-)#key#(.*)")
  pieces[1] = before_key .. keys[1] .. after_key
  serial = tonumber(args[2])
end

function request()
  -- Seven digits keep the body at the length that its header gives.
  serial = (serial + 1) % 0x10000000
  if #keys > 1 then
    pieces[1] = before_key .. keys[serial % #keys + 1] .. after_key
  end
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
