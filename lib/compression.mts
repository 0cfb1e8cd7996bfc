// Node cannot see the named exports of compression.ts.
import compression from './compression.js';

export default compression;
export const { filter } = compression;
export type CompressionFilter = compression.CompressionFilter;
export type CompressionOptions = compression.CompressionOptions;
export type Middleware = compression.Middleware;
