import { expect } from "chai";
import ts from "typescript";
import { entryPoints, manifest, node } from "./consumer.js";

const names = (text) => text.trim().split(/\s+/).sort();

/** An export, once released, stays. `types` are those that have no value of the same name. */
const EXPORTS = {
  verano: {
    values: names(`
      VrComponent VrRefreshableComponent VrScopedComponent VrTransientComponent VrInstance VrCloseableInstance Given components
      singleton refreshable scoped transient
      ProfileWire PropertyWire ComponentWire NotWire AllWire QualifierWire PriorityWire PrimaryWire PinnedWire
      AppProps CliProps QualifiersProps MapProps RefreshableProps remoteProps AppPropsOf CliPropsOf QualifiersPropsOf Secret
      VrAppContext VeranoError`),
    types: names(`
      AppContext AppPropsOptions RemoteProps RemotePropsOptions Build BuildTools ComponentClass ComponentGraph ContextEvents ContextOptions Description ErrorCode GraphNode Health InstanceInfo
      Props PropsView ReloadReport ScopeOptions Status Wire`),
  },
  "verano/testing": { values: names("TestContext"), types: names("TestChange TestOptions") },
  "verano/web": { values: names("fastifyScope requestScope stopServer"), types: names("RequestScopeOptions") },
  "verano/fleet": { values: names("joinFleet"), types: [] },
  "verano/http": {
    values: names(`
      Request Get Head Post Put Patch Delete Method Address Scheme User Host Port Path QueryParam QueryParams Fragment
      Header Headers Accept ContentType BasicAuth BearerTokenAuth Body TextBody HtmlBody JsonBody XmlBody FormParam FormParams Joined
      FetchWire Refined Verified Verification ExpectedStatus Response LazyResponse HttpError
      FkWire MatchingWire Match Conditional HttpMock`),
    types: names("FetchWireOptions HttpErrorCode HttpWire Part SendOptions Template"),
  },
};

const declarationsOf = (entry) => manifest.exports[`.${entry.slice(manifest.name.length)}`].import.types;

/** Asks a plain Node, as tsx would transform the built files. */
async function evaluated(entry, expression) {
  const script = `const exported = await import("${entry}"); console.log(JSON.stringify(${expression}));`;
  return JSON.parse((await node(process.cwd(), "--input-type=module", "-e", script)).stdout);
}

describe("The built package", () => {
  let program: ts.Program;

  before(() => {
    program = ts.createProgram(entryPoints.map(declarationsOf), {
      module: ts.ModuleKind.NodeNext,
      types: [],
      noLib: true,
    });
  });

  function declared(entry) {
    const checker = program.getTypeChecker();
    const symbols = checker.getExportsOfModule(
      checker.getSymbolAtLocation(program.getSourceFile(declarationsOf(entry))),
    );
    const isValue = (symbol) => {
      const target = symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
      expect(target.declarations, `the declaration of ${symbol.name}`).to.exist;
      return (
        (target.flags & ts.SymbolFlags.Value) !== 0 && !symbol.declarations.some(ts.isTypeOnlyImportOrExportDeclaration)
      );
    };
    const listed = (values) =>
      symbols
        .filter((symbol) => isValue(symbol) === values)
        .map(({ name }) => name)
        .sort();
    return { values: listed(true), types: listed(false) };
  }

  it("has these entry points and no other", () => {
    expect(entryPoints).to.have.members(Object.keys(EXPORTS));
  });

  for (const [entry, expected] of Object.entries(EXPORTS)) {
    it(`exports just the listed values from ${entry}, each a class or function of that name`, async () => {
      const exported = await evaluated(entry, "Object.entries(exported).map(([name, value]) => [name, value.name])");
      expect(exported).to.deep.equal(expected.values.map((name) => [name, name]));
    });

    it(`declares just the listed values and types for ${entry}`, () => {
      expect(declared(entry)).to.deep.equal(expected);
    });
  }
});
