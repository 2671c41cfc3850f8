// .ci/check-terraform has OpenTofu read the module, and compares its plan with the construct's template.
import { AUTHORIZER_SETTINGS } from '../../../lib/config/deployment/function-settings';
import { PLACEHOLDERS } from '../../../lib/tools/package/blueprint';
import { renderFunction } from '../../../lib/tools/package/terraform/function';
import { interpolate, renderValue } from '../../../lib/tools/package/terraform/hcl';
import { renderTerraformModule } from '../../../lib/tools/package/terraform/module';

const authorizer = { ...AUTHORIZER_SETTINGS, zipName: 'authorizer.zip', statements: [] };
const render = (parts = {}) =>
  renderTerraformModule({
    authorizer,
    secretVariables: [],
    gatewayResponses: [],
    outputs: { facts: '{}', revocationSeconds: 5 },
    ...parts,
  });
const listBlocks = (text, kind) => [...text.matchAll(new RegExp(`^${kind} "(\\w+)"`, 'gm'))].map(([, name]) => name);

describe('values', () => {
  test.each([
    ['say "hi"\\', String.raw`"say \"hi\"\\"`],
    ['a\r\n\tb', '"a\\u000d\\n\\tb"'],
    [`\${file("x")}`, `"$\${file(\\"x\\")}"`],
    ['%{ if true }', '"%%{ if true }"'],
    [`$\${a}`, '"\\u0024\\u0024{a}"'],
    ['$context.error 100%', '"$context.error 100%"'],
    ['é🔑\ud800', '"\\u00e9\\U0001f511\\ufffd"'],
  ])('the text %j stays text', (text, code) => {
    expect(renderValue(text)).toBe(code);
  });

  test('equals signs line up between values of several lines, and odd names are quoted', () => {
    expect(renderValue({ for: 1, 'a.b.c': ['x', true], nested: { b: {} }, c: 2, left: undefined }).split('\n')).toEqual(
      ['{', '  "for"   = 1', '  "a.b.c" = ["x", true]', '  nested = {', '    b = {}', '  }', '  c = 2', '}'],
    );
  });

  test('only known placeholders are interpolated, even after a dollar sign', () => {
    const { code } = interpolate(`a$\${Known}:\${Other}`, new Map([[`\${Known}`, 'local.known']]));
    expect(code).toBe(`"a\\u0024\${local.known}:$\${Other}"`);
  });
});

describe('the module', () => {
  test('has no provider block, and its README lists each input and output', () => {
    const files = render({ secretVariables: ['SECRET'], identityHeader: 'x-caller' });
    expect(listBlocks(Object.values(files).join('\n'), 'provider')).toEqual([]);
    const names = [...listBlocks(files['variables.tf'], 'variable'), ...listBlocks(files['outputs.tf'], 'output')];
    expect([...files['README.md'].matchAll(/^\| `(\w+)`/gm)].map(([, name]) => name)).toEqual(names);
    expect(names).toEqual(expect.arrayContaining(['rest_apis', 'rest_authorizer_ids', 'redeployment', 'table_name']));
  });

  test('asks for secrets only if the config reads some, and as a sensitive variable', () => {
    expect(Object.values(render()).join()).not.toContain('secrets');
    const files = render({ secretVariables: ['A', 'B'] });
    expect(files['variables.tf']).toMatch(/variable "secrets" \{[^}]+sensitive += true[^}]+toset\(\["A", "B"\]\)/);
    expect(files['authorizer.tf']).toContain('merge(var.secrets, { KEYGATE_TABLE = aws_dynamodb_table.keys.name })');
  });

  test('maps the identity token only with a header, which also redeploys a stage', () => {
    expect(render()['outputs.tf']).not.toMatch(/identity_(parameters|header)/);
    const outputs = render({ identityHeader: 'x-caller' })['outputs.tf'];
    expect(outputs).toContain('"integration.request.header.x-caller" = "context.authorizer.identityToken"');
    expect(outputs).toContain('"overwrite:header.x-caller" = "$context.authorizer.identityToken"');
    expect(outputs).toContain('identity_header = "x-caller"');
  });

  test('fills placeholders in statements, and not in response bodies', () => {
    const { region, tableArn } = PLACEHOLDERS;
    const files = render({
      authorizer: { ...authorizer, statements: [{ actions: ['a:B'], resources: [tableArn, `arn:${region}:x`] }] },
      gatewayResponses: [
        { responseType: 'UNAUTHORIZED', statusCode: '401', responseParameters: {}, responseTemplates: { a: region } },
      ],
    });
    expect(files['authorizer.tf']).toContain(`Resource = [aws_dynamodb_table.keys.arn, "arn:\${local.region}:x"]`);
    expect(files['rest_apis.tf']).toContain(`a = "$${region}"`);
  });

  test("another function gets its own role, log group and zip, and none of the authorizer's secrets", () => {
    const text = renderFunction('other', { ...authorizer, description: 'Other', zipName: 'other.zip' });
    expect(text.match(/^resource "\w+" "other"/gm)).toHaveLength(4);
    expect(text).toContain(`filebase64sha256("\${path.module}/../other.zip")`);
    expect(text).not.toMatch(/authorizer|secrets/);
  });
});
