// Where the binding reports on a step. All sessions share it, so it is read directly after the call.
import { Report } from '../binding/native';

export const report = new Float64Array(new ArrayBuffer(Report.Size * 8));
export const reported = (field: Report): number => report[field] ?? 0;
