export default function startMongod() {}
