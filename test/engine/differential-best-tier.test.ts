import zlib from 'quickflate';
import { testAgainstZlib } from '../support/differential';

testAgainstZlib(zlib);
