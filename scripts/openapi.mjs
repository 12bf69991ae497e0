import swagger from '@fastify/swagger';

/** The OpenAPI document, from the schemas of the very routes that the broker serves. */
export async function openApi({ createApp, addRoutes }, version) {
  const app = createApp();
  const description = "HTTP on the Unix socket control.sock in the broker's directory.";
  await app.register(swagger, {
    openapi: { openapi: '3.1.0', info: { title: 'fake-rnt control API', version, description } },
  });
  addRoutes(app, {});
  await app.ready();
  return `${JSON.stringify(app.swagger(), null, 2)}\n`;
}
