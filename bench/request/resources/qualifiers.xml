<classes>
  <class name="GreetingComponent">
    <qualifier>hello</qualifier>
    <canary percent="10">welcome</canary>
  </class>
</classes>
