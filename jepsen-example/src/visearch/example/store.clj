(ns visearch.example.store
  "What the test needs from a store, and how a call becomes :ok, :fail or :info."
  (:import (clojure.lang ExceptionInfo MapEntry)
           (java.io IOException)
           (java.net SocketTimeoutException)
           (java.net.http HttpTimeoutException)))

(defprotocol Store
  (start! [store dir]
    "Makes the store ready, with any files under `dir`. Returns a cluster for
    `visearch.example.cluster/stop!`, or nil if it started nothing.")
  (open [store cluster node]
    "Returns a Session for a client that lives beside `node`."))

(defprotocol Session
  (perform! [session k f value]
    "Applies one operation to the object at key `k`, and returns the completion's
    value. Calls `refuse!` if it surely had no effect, and throws an IOException
    if that is not known.")
  (close! [session]))

(defn refuse!
  "Ends an operation that certainly did not happen."
  [reason]
  (throw (ex-info (str "Refused: " reason) {::refusal reason})))

(defn refusal
  "The reason given to `refuse!`, or nil for any other exception."
  [exception]
  (::refusal (ex-data exception)))

(defn complete!
  "Performs an invocation whose value is `[key value]`, or the steps of a
  transaction, and returns its completion."
  [session {:keys [f value] :as op}]
  (try
    (assoc op :type :ok, :value (if (= :txn f)
                                  (perform! session nil f value)
                                  (let [[k value] value]
                                    (MapEntry/create k (perform! session k f value)))))
    (catch ExceptionInfo e
      (assoc op :type :fail, :error (or (refusal e) (throw e))))
    ;; The store may have applied the operation, or may do so later. To call
    ;; that :fail would make a correct store look as if it invented values.
    (catch SocketTimeoutException _
      (assoc op :type :info, :error :timeout))
    (catch HttpTimeoutException _
      (assoc op :type :info, :error :timeout))
    (catch IOException e
      (assoc op :type :info, :error (str e)))))
