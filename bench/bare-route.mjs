// The least that Fastify can do for a look-up: send one object as JSON.
import Fastify from "fastify";

const report = JSON.parse(process.env.REPORT);
const app = Fastify().get("/api/v1/files/:hash", async () => report);
console.log(`The bare route is ready at ${await app.listen({ host: "127.0.0.1", port: 0 })}`);
