import AjvCompiler from "@fastify/ajv-compiler";
import type { FastifySchemaCompiler } from "fastify";

type Validator = ReturnType<FastifySchemaCompiler<object>>;

const compile = AjvCompiler()(
  {},
  { customOptions: { coerceTypes: false, removeAdditional: false, useDefaults: false } },
);

/** Fastify's own validation, compiled at a route's first request. Compiling all routes took a fifth of a start. */
export const compileWhenNeeded: FastifySchemaCompiler<object> = ({ schema }) => {
  let compiled: Validator | undefined;
  const validate: Validator = (data) => {
    compiled ??= compile({ schema }) as Validator;
    const isValid = compiled(data);
    validate.errors = compiled.errors;
    return isValid;
  };
  return validate;
};
