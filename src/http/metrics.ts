// GET /metrics, in Prometheus's text exposition format 0.0.4.
import type { FastifyInstance } from "fastify";
import { Counter, Gauge, Histogram, Registry } from "prom-client";
import { VERSION } from "../package.ts";
import { isWorkerAlive, queueByLane } from "../services/admin/queue.ts";
import { allScans } from "../services/admin/tallies.ts";
import type { Context } from "../services/context.ts";
import { SECOND } from "../services/time.ts";
import { allow, type Gate, headerToken } from "./access.ts";
import { cookieToken } from "./session.ts";

/** Up to the longest `?wait=`. */
const DURATION_BUCKETS = [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10, 60, 300];

type Series = [value: number, labels?: Record<string, string>];

/** Values that are read at each scrape. A name that ends in `_total` is a counter. */
function add(registry: Registry, name: string, help: string, series: Series[]): void {
  const options = { name, help, labelNames: Object.keys(series[0]?.[1] ?? {}), registers: [registry] };
  const metric = name.endsWith("_total") ? new Counter(options) : new Gauge(options);
  for (const [value, labels = {}] of series) metric.inc(labels, value);
}

function addProcess(registry: Registry): void {
  const { rss, heapUsed } = process.memoryUsage();
  const { user, system } = process.cpuUsage();
  add(registry, "lazaret_build_info", "The version that is running.", [[1, { version: VERSION }]]);
  add(registry, "process_resident_memory_bytes", "This process's memory, without its scanners'.", [[rss]]);
  add(registry, "nodejs_heap_size_used_bytes", "This process's JavaScript heap in use.", [[heapUsed]]);
  add(registry, "process_cpu_seconds_total", "This process's CPU time.", [[(user + system) / 1e6]]);
  add(registry, "process_start_time_seconds", "When it started.", [[Math.round(performance.timeOrigin / SECOND)]]);
}

function addSources(registry: Registry, context: Context): void {
  const sources = context.intel.status().sources.filter((source) => source.enabled);
  const each = (name: string, help: string, read: (source: (typeof sources)[number]) => number | undefined) => {
    const series = sources.flatMap((source): Series[] => {
      const value = read(source);
      return value === undefined ? [] : [[value, { source: source.id, name: source.name }]];
    });
    add(registry, `lazaret_source_${name}`, help, series);
  };
  each("entries", "Rules and list entries loaded from a source.", (source) => source.count);
  each("bad_lines", "Lines of a source that could not be read.", (source) => source.badLines);
  each("error", "1 while a source's last download or load has failed.", (source) => (source.error ? 1 : 0));
  each("age_seconds", "Since a source was last known to be current.", ({ updatedAt, checkedAt = updatedAt }) =>
    checkedAt ? Math.max(0, Math.floor((Date.now() - checkedAt) / SECOND)) : undefined,
  );
}

async function addWork(registry: Registry, context: Context): Promise<void> {
  const [scans, lanes, isAlive] = await Promise.all([allScans(context), queueByLane(context), isWorkerAlive(context)]);
  const verdicts = Object.entries(scans).flatMap(([kind, counts]) =>
    Object.entries(counts).map(([verdict, count]): Series => [count, { kind, verdict }]),
  );
  const byLane = (field: "waiting" | "running" | "oldestWaitSeconds") =>
    lanes.map((load): Series => [load[field], { lane: load.lane }]);
  add(registry, "lazaret_scans_total", "Verdicts given to entries, by all processes.", verdicts);
  add(registry, "lazaret_queue_waiting", "Jobs that are due and not taken.", byLane("waiting"));
  add(registry, "lazaret_queue_running", "Jobs in progress.", byLane("running"));
  add(
    registry,
    "lazaret_queue_oldest_wait_seconds",
    "The longest that a job has been due.",
    byLane("oldestWaitSeconds"),
  );
  add(registry, "lazaret_worker_alive", "1 while any worker process is alive.", [[isAlive ? 1 : 0]]);
}

export async function metrics(app: FastifyInstance, context: Context, gate: Gate): Promise<void> {
  const requests = new Histogram({
    name: "lazaret_http_request_duration_seconds",
    help: "Requests that this process answered.",
    labelNames: ["method", "route", "status"],
    buckets: DURATION_BUCKETS,
    registers: [],
  });

  app.addHook("onResponse", (request, reply, done) => {
    // The route's pattern: a URL may hold a secret, and would make a series for each.
    const route = request.routeOptions.url ?? "unmatched";
    requests.observe({ method: request.method, route, status: reply.statusCode }, reply.elapsedTime / SECOND);
    done();
  });

  app.get("/metrics", allow("admin"), async (request, reply) => {
    await gate(request, headerToken(request) ?? cookieToken(request));
    const registry = new Registry();
    registry.registerMetric(requests);
    await addWork(registry, context);
    addSources(registry, context);
    addProcess(registry);
    const text = await registry.metrics();
    return reply.type(registry.contentType).header("cache-control", "no-store").send(text);
  });
}
