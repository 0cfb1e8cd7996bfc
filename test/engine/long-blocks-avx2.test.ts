import { testLongBlocksOn } from '../support/lower-tier';

await testLongBlocksOn('avx2');
