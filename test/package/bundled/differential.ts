import zlib from 'quickflate';
import { testAgainstZlib } from '../../support/differential';

console.log(`tier: ${zlib.versions.cpu}`);
testAgainstZlib(zlib);
