-- Reads or rates random books, as the pgbench scripts do. Arguments: read|write OBJECTS SEED.

local writing, objects, headers

function init(args)
  writing, objects = args[1] == "write", tonumber(args[2])
  math.randomseed(tonumber(args[3]))
  headers = "Host: 127.0.0.1\r\nAuthorization: Bearer " .. os.getenv("TOKEN") .. "\r\n"
end

function request()
  local book = math.random(objects)
  if not writing then
    return string.format("GET /v1/objects/book-%07d HTTP/1.1\r\n%s\r\n", book, headers)
  end
  local body = string.format('{"nicholas/rating":%d}', math.random(10))
  return string.format("PATCH /v1/objects/book-%07d HTTP/1.1\r\n%sContent-Length: %d\r\n\r\n%s",
                       book, headers, #body, body)
end

function done(summary, latency)
  local errors = 0
  for _, count in pairs(summary.errors) do
    errors = errors + count
  end
  print(string.format(
    '{"requests":%d,"errors":%d,"seconds":%f,"median_ms":%f,"p99_ms":%f,"max_ms":%f}',
    summary.requests, errors, summary.duration / 1e6,
    latency:percentile(50) / 1e3, latency:percentile(99) / 1e3, latency.max / 1e3))
end
