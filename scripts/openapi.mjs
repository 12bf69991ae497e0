import swagger from '@fastify/swagger';

/** Adds what holds for every route of a method. Its name, such as postHandlersAnswer, is what generated clients call it. */
function complete({ schema, url, route: { method } }, refusal) {
  const words = url.split('/').slice(2);
  const operationId = method.toLowerCase() + words.map((word) => word[0].toUpperCase() + word.slice(1)).join('');
  // fastify itself refuses a body that it cannot read.
  const ofBody = method === 'GET' ? {} : { 400: refusal, 413: refusal, 415: refusal };
  return { url, schema: { ...schema, operationId, response: { ...schema.response, ...ofBody } } };
}

/** The OpenAPI document, from the schemas of the very routes that the broker serves. */
export async function openApi({ createApp, addRoutes }, { refusal }, version) {
  const app = createApp();
  const description = "HTTP on the Unix socket control.sock in the broker's directory.";
  await app.register(swagger, {
    openapi: { openapi: '3.1.0', info: { title: 'fake-rnt control API', version, description } },
    transform: (route) => complete(route, refusal),
  });
  addRoutes(app, {});
  await app.ready();
  return `${JSON.stringify(app.swagger(), null, 2)}\n`;
}
