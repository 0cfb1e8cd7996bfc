import { testLongBlocksOn } from '../support/lower-tier';

await testLongBlocksOn('portable');
