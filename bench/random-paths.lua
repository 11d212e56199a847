-- For wrk: requests the paths in a file at random, and ends with one line of JSON.
local requests = {}

function init(arguments)
  math.randomseed(os.time())
  for path in io.lines(arguments[1]) do requests[#requests + 1] = wrk.format("GET", path) end
end

function request()
  return requests[math.random(#requests)]
end

function done(summary, latency)
  local errors = summary.errors
  local failed = errors.connect + errors.read + errors.write + errors.status + errors.timeout
  local rate = summary.requests / summary.duration * 1e6
  print(string.format('{"rate":%f,"p99":%f,"failed":%d}', rate, latency:percentile(99) / 1000, failed))
end
