// What a filter is given: Express's request and response where their types are installed.
import type { Request, Response } from './policy';

// Only comments of this form reach the declarations.
/* eslint-disable @typescript-eslint/ban-ts-comment -- the import fails for some users only */
/** @ts-ignore */
export type ExpressRequest = import('express').Request;
/** @ts-ignore */
export type ExpressResponse = import('express').Response;

/** A type that could not be imported is one to which everything can be assigned. */
type IfFound<Wanted, Otherwise> = [unknown] extends [Wanted] ? Otherwise : Wanted;

export type FilterRequest = IfFound<ExpressRequest, Request>;
export type FilterResponse = IfFound<ExpressResponse, Response>;
