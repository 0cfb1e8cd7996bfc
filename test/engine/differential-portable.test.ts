import { testTierAgainstZlib } from '../support/tiers';

await testTierAgainstZlib('portable');
