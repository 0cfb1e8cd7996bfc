import { testTierAgainstZlib } from '../support/tiers';

await testTierAgainstZlib('avx2');
