import { gunzipSync, versions } from 'quickflate';
import { gzip } from 'quickflate/promises';
import 'quickflate/register';

gzip('text').then((packed) => console.log(`${gunzipSync(packed)} ${versions.native}`));
