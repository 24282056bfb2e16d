/// <reference lib="esnext.disposable" preserve="true" />

export { components } from "./components/components.js";
export { Given } from "./components/given.js";
export { refreshable, scoped, singleton, transient } from "./components/short-form.js";
export {
  VrComponent,
  VrRefreshableComponent,
  VrScopedComponent,
  VrTransientComponent,
} from "./components/vr-component.js";
export { VrCloseableInstance, VrInstance } from "./components/vr-instance.js";
export type { ContextOptions } from "./context/options.js";
export { VrAppContext } from "./context/vr-app-context.js";
export type { AppContext, ComponentClass, ScopeOptions, Wire } from "./contracts/app-context.js";
export type { Build, BuildTools } from "./contracts/build.js";
export type { ComponentGraph, GraphNode } from "./contracts/component-graph.js";
export type { Description } from "./contracts/description.js";
export type { ContextEvents, InstanceInfo, ReloadReport } from "./contracts/events.js";
export type { Health, Status } from "./contracts/status.js";
export { type ErrorCode, VeranoError } from "./errors/verano-error.js";
export type { AppPropsOptions } from "./props/sources/app-options.js";
export { AppProps } from "./props/sources/app-props.js";
export { CliProps } from "./props/sources/cli-props.js";
export { MapProps } from "./props/sources/map-props.js";
export type { PropsView } from "./props/views/props-view.js";
export type { Props } from "./props/model/props.js";
export { QualifiersProps } from "./props/sources/qualifiers-props.js";
export { RefreshableProps } from "./props/sources/refreshable-props.js";
export { type RemoteProps, remoteProps, type RemotePropsOptions } from "./props/sources/remote/remote-props.js";
export { Secret } from "./props/secrets/secret.js";
export { AppPropsOf, CliPropsOf, QualifiersPropsOf } from "./props/views/namespace-views.js";
export { AllWire, ComponentWire, NotWire, ProfileWire, PropertyWire } from "./wires/conditions.js";
export { PinnedWire, PrimaryWire, PriorityWire, QualifierWire } from "./wires/marks.js";
