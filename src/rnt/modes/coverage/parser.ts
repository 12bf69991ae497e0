// unbash is an ES module, which Node 20 cannot require. The build replaces this file's output with a bundle.
export { parse } from 'unbash';
