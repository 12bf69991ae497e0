import { Client } from 'undici';

/** Gives a function that asks a World's broker, and gives the status and the reply's lines as data. */
export function apiOf(t, world) {
  const client = new Client('http://localhost', { socketPath: `${world.env.FAKE_BROKER}/control.sock` });
  t.after(() => client.destroy());
  return async (method, path, data, type = 'application/json') => {
    const sent = typeof data === 'string' ? data : JSON.stringify(data);
    const { statusCode, body } = await client.request({
      method,
      path,
      body: sent,
      headers: sent ? { 'content-type': type } : {},
    });
    return [statusCode, ...(await body.text()).split('\n').filter(Boolean).map(JSON.parse)];
  };
}
