export const IS_LINUX = process.platform === 'linux';
